"""The manual's Python examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import raysolve

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_library_page():
    page = (ROOT / "docs/library.md").read_text()
    assert [name for name in raysolve.__all__ if f"`{name}" not in page] == []
