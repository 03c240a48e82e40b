from raysolve_cli.output import print_table, say, warn


def test_users_text_stays_text(capsys):
    say("[bold]a[/]\x1b[2J")
    warn("b\rc")
    assert capsys.readouterr() == ("[bold]a[/]\\x1b[2J\n", "b\\rc\n")


def test_columns_line_up_with_figures_to_the_right(capsys):
    print_table(["name", "kWh"], [("東京都", 1.5), ("a", 100.25)])
    assert capsys.readouterr().out.splitlines() == ["name       kWh", "東京都     1.5", "a       100.25"]
