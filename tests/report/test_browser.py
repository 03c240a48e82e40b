"""The pages in a real headless Chromium, which is launched once and opens only files."""

import os
import shutil
from dataclasses import replace
from itertools import combinations
from urllib.parse import urlsplit

import pytest

from raysolve import Plan, Route, check, replan, write_driver_pages, write_report
from tests.report.cases import (
    DAY,
    DAY_PLAN,
    DEPOT_CHARGING,
    DEPOT_CHARGING_PLAN,
    NOWHERE,
    driven,
    long_round,
    on_earth,
)

pytestmark = pytest.mark.slow

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync"
)
MARKUP = "\"'><img src=//x.invalid onerror=alert(1)></style><script>alert(1)</script>{{ 7*7 }}"
VIEWS = {
    "phone": (390, "screen"),
    "small laptop": (1041, "screen"),
    "desktop": (1280, "screen"),
    "A4": (703, "print"),
}

# Text outside the window, outside its card or picture, or in a box that would have to be scrolled.
CUT_OFF = """() => {
  const cut = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  const within = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1;
  while (walker.nextNode()) {
    const node = walker.currentNode, range = document.createRange();
    range.selectNodeContents(node);
    const box = range.getBoundingClientRect();
    const frame = node.parentElement.closest(".map, .card, .stop, .tiles div, body").getBoundingClientRect();
    const seen = within(box, frame) && within(box, {left: 0, right: innerWidth});
    if (box.width && node.data.trim() && !seen) cut.push(node.data);
  }
  for (const each of [document.documentElement, ...document.querySelectorAll(".card, .stop")])
    if (each.scrollWidth > each.clientWidth + 1) cut.push(`scrolls: ${each.tagName} ${each.id}`);
  return cut;
}"""
PINS = """() => [...document.querySelectorAll(".stretch")].map(
  map => [...map.querySelectorAll(".pin text")].map(
    text => ({text: text.textContent, ...text.getBoundingClientRect().toJSON(),
              pixels: parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a})))"""


@pytest.fixture(scope="module")
def tab():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        (pytest.fail if os.environ.get("RAYSOLVE_REQUIRE_BROWSER") else pytest.skip)(
            "Chromium is not on PATH"
        )
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET.split())
        # Offline, and without the pages' own policy, which would hide a request by blocking it.
        yield browser.new_page(offline=True, bypass_csp=True)
        browser.close()


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """A report and a driver's page for a whole day, a long round, and markup wherever a user can write."""
    day = on_earth(DAY)
    notes = {
        "Address": "Flat 12, The Old Biscuit Factory, 100 Unbroken" + "x" * 60,
        "Phone": "+44 113 496 0000",
    }
    day = replace(day, customers=[replace(c, notes=notes | {"Note": "word " * 40}) for c in day.customers])
    written = dict.fromkeys((MARKUP, "Address", "Phone", "Name"), MARKUP)
    marked = replace(
        NOWHERE,
        name=MARKUP,
        notes=[MARKUP, f"Warning: {MARKUP}"],
        depot=replace(NOWHERE.depot, id=MARKUP),
        customers=[replace(c, id=MARKUP + c.id, notes=written, size={MARKUP: 1}) for c in NOWHERE.customers],
        fleet=[replace(NOWHERE.fleet[0], name=MARKUP, holds={MARKUP: 0.5}, skills=[MARKUP])],
    )
    later = replan(day, DAY_PLAN, "09:00", late={7: 400}, iterations=20, workers=1)
    assert later.missed
    at_depot = on_earth(DEPOT_CHARGING)
    plans = {
        "replanned": (later.instance, later),
        "day": (day, check(day, DAY_PLAN)),
        "depot charging": (at_depot, check(at_depot, DEPOT_CHARGING_PLAN)),
        "round": (long_round(), driven(long_round())),
        "markup": (marked, check(marked, Plan([Route(MARKUP, [MARKUP + "A"])]))),
    }
    folder, found = tmp_path_factory.mktemp("pages"), {}
    for name, (instance, evaluation) in plans.items():
        found[name, "report"] = folder / f"{name}.html"
        write_report(instance, evaluation, found[name, "report"])
        found[name, "driver"] = write_driver_pages(instance, evaluation, folder / name)[0]
    return found


def show(tab, view):
    width, media = VIEWS[view]
    tab.set_viewport_size({"width": width, "height": 800})
    tab.emulate_media(media=media)


def visit(tab, path):
    """The addresses that the page asks for, besides its own."""
    asked = []

    def note(request):
        asked.append(request.url)

    tab.on("request", note)
    tab.goto(path.as_uri())
    tab.remove_listener("request", note)
    return [url for url in asked if url != path.as_uri()]


@pytest.mark.parametrize("kind", ["report", "driver"])
@pytest.mark.parametrize("case", ["day", "replanned", "depot charging", "round", "markup"])
def test_nothing_is_requested_and_nothing_is_cut_off(tab, pages, case, kind):
    assert visit(tab, pages[case, kind]) == []
    for view in VIEWS:
        show(tab, view)
        assert tab.evaluate(CUT_OFF) == [], view


def test_those_checks_notice_a_page_that_fails_them(tab, tmp_path):
    (bad := tmp_path / "bad.html").write_text(f'<img src="gone.png"><p class="card">{"x" * 200}</p>')
    show(tab, "phone")
    assert visit(tab, bad) == [(tmp_path / "gone.png").as_uri()]
    assert "x" * 200 in tab.evaluate(CUT_OFF)


@pytest.mark.parametrize("kind", ["report", "driver"])
def test_users_text_stays_text_in_the_page_and_its_links(tab, pages, kind):
    visit(tab, pages["markup", kind])
    assert tab.locator("img, script, [onerror]").count() == 0
    assert MARKUP in tab.inner_text("h1")
    links = tab.eval_on_selector_all("a:not([href^='#'])", "all => all.map(a => a.href)")
    hosts = {"www.google.com", "maps.apple.com"} if kind == "driver" else set()
    assert {urlsplit(link).hostname for link in links} == hosts
    assert not any(sign in link for link in links for sign in "<>\"' #")


@pytest.mark.parametrize("kind", ["report", "driver"])
@pytest.mark.parametrize("view", ["phone", "A4"])
def test_the_numbers_of_a_round_of_100_are_large_enough_and_apart(tab, pages, view, kind):
    visit(tab, pages["round", kind])
    show(tab, view)
    maps = tab.evaluate(PINS)
    assert sum(map(len, maps)) == 98  # three stops share a door
    assert min(pin["pixels"] for pins in maps for pin in pins) >= 9.5
    for a, b in (pair for pins in maps for pair in combinations(pins, 2)):
        apart = max(
            a["left"] - b["right"], b["left"] - a["right"], a["top"] - b["bottom"], b["top"] - a["bottom"]
        )
        assert apart > 0, (a["text"], b["text"])


def test_buttons_suit_a_thumb_and_give_way_to_the_number_on_paper(tab, pages):
    visit(tab, pages["day", "driver"])
    show(tab, "phone")
    call = tab.locator("#stop-1 a[href='tel:+441134960000']")
    assert min(call.bounding_box()[side] for side in ("width", "height")) >= 44
    show(tab, "A4")
    assert call.is_hidden() and "+44 113 496 0000" in tab.inner_text("#stop-1")
