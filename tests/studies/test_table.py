from raysolve.tools.studies.table import StudyColumn, StudyTable

COLUMNS = [StudyColumn("name", "name"), StudyColumn("kwh", "kWh", 2), StudyColumn("hidden")]
TABLE = StudyTable(COLUMNS, [{"name": "=1|<b>\x1b", "kwh": -0.001, "hidden": None}])


def test_names_stay_text_in_csv_and_negative_figures_stay_figures(tmp_path):
    TABLE.write_csv(tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "name,kwh,hidden\n'=1|<b>\x1b,-0.001,\n"


def test_names_stay_text_in_markdown(tmp_path):
    TABLE.write_markdown(tmp_path / "t.md", "Title", [])
    assert (tmp_path / "t.md").read_text().splitlines()[-1] == r"| =1\|\<b\>\\x1b | 0.00 |"
