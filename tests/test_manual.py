"""The manual's Python examples run, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import raysolve
from raysolve_cli.main import app

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/library.md", "docs/day.md"])
def test_the_python_examples_plan_every_delivery(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    solve, results = raysolve.solve, []

    def in_process(instance, **options):
        results.append(solve(instance, **options, workers=1))
        return results[-1]

    monkeypatch.setattr(raysolve, "solve", in_process, raising=False)
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)), {})
    assert results
    assert all(result.feasible for result in results)


def test_the_guide_to_a_day_runs_as_it_stands(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for line in re.findall(r"^    raysolve (.*)", (ROOT / "docs/day.md").read_text(), re.M):
        quickly = ["--iterations=2000", "--workers=1"] * line.startswith(("run", "replan"))
        done = CliRunner().invoke(app, [*line.split(), *quickly], catch_exceptions=False)
        assert done.exit_code == 0 or (line.startswith("replan") and "missed: " in done.output), done.output
    assert "OK: " in done.output and list(tmp_path.glob("results/1215/*.drivers/route-1.html"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_every_public_name_is_in_the_library_page():
    page = (ROOT / "docs/library.md").read_text()
    assert [name for name in raysolve.__all__ if f"`{name}" not in page] == []
