"""The report's first page, for studies of every shape."""

import pytest

from nraa.report import opening, verdict
from nraa.report.assessed import Assessed
from nraa.report.blocks import Charts, Section
from nraa.report.page import page
from tests.support.browser import faults_of, opened
from tests.support.made_up_runs import made_up, region

# An A4 page, less the margins of the style sheet.
PRINTED_PX = (297 - 14 - 16) / 25.4 * 96
LOLE_H, SURPLUS_MW = [60, 7, 0.2, 0.4, 1, 2, 2.9, 3.2, 5, 9], [-1900, -300, 1800, 900, 500, 200, 10, -20, -150, -400]


def in_scenarios(name, scenarios=("low", "median", "high"), scale=1, **columns):
    columns = {"lole_se_h": 0.3, "surplus_se_mw": 60, "changes_verdict": [False, True] + [False] * 8} | columns
    surplus_mw = None if columns.get("lole_standard_h", 3) is None else [scale * mw for mw in SURPLUS_MW]
    return [
        row
        for n, scenario in enumerate(scenarios, 1)
        for row in region(name, [hours * n / 2 for hours in LOLE_H], surplus_mw, scenario, **columns)
    ]


def fifty():
    return [
        *(in_scenarios(f"Zone {n}", lole_standard_h=None) for n in range(10)),
        *(in_scenarios(f"Bosnia and Herzegovina {n}", scale=1 + n / 10) for n in range(40)),
    ]


SHAPES = {
    "one region": lambda: [region("A", LOLE_H, SURPLUS_MW)],
    "one year": lambda: [region("A", [9], [-250]), region("B", [1], [12_000])],
    "thirty years": lambda: [region("A", LOLE_H * 3, SURPLUS_MW * 3)],
    "no standard": lambda: [in_scenarios(name, lole_standard_h=None) for name in "AB"],
    "both standards": lambda: [in_scenarios(name, "abcdefg", eens_standard_ppm=20) for name in "ABCD"],
    "no MW found": lambda: [region("A", [900, 0.001])],
    "fifty regions": fifty,
}


def chart_of(*regions):
    (chart,) = (block for block in opening.first_page(Assessed(made_up(*regions))) if isinstance(block, Charts))
    return chart.caption, chart.panels[0].figure["data"][0]


def test_the_chart_has_the_mw_of_the_central_scenario():
    caption, bars = chart_of(region("A", [9, 1], [-250, 80]), region("A", [20, 2], [-500, 30], "high"))
    assert caption.endswith("in the central scenario.")
    assert bars["y"] == [-250, 80]
    assert bars["hovertext"] == ["A, 2027: 250 MW missing", "A, 2028: 80 MW to spare"]


def test_with_no_standard_the_chart_has_hours():
    _, bars = chart_of(region("A", [9, 1], lole_standard_h=None))
    assert bars["hovertext"] == ["A, 2027: 9 h", "A, 2028: 1 h"]


def test_many_regions_lead_with_those_that_have_a_standard_or_a_risk():
    safe = [region(f"A{n}", [0, 0], lole_standard_h=None) for n in range(20)]
    meeting = [region(f"B{n:02}", [0, 0], [900, 500 + n]) for n in range(20)]
    pressing = [region("Y", [0, 40], lole_standard_h=None), region("Z", [1, 9], [50, -250])]
    run = Assessed(made_up(*safe, *meeting, *pressing))
    assert run.featured[:3] == ["Z", "Y", "B00"]
    caption, bars = chart_of(*safe, *meeting, *pressing)
    assert caption.endswith("The 12 tightest of 21 regions are drawn.")
    assert bars["x"][:3] == [-250, 500, 501]
    table, _ = opening.every_region(run)
    assert len(table.rows) == 21
    assert [table.rows[0][0], table.rows[0][1].text, *table.rows[0][2:]] == [
        "Z",
        "missed in 2028",
        "3 h",
        "9 h",
        "−250",
    ]


def write_opening(shape, path):
    run = Assessed(made_up(*SHAPES[shape]()))
    sections = [Section(part.__name__, list(part(run))) for part in (opening.first_page, verdict.lole)]
    path.write_text(page("Assessment", shape, {"Edition": "Draft"}, sections, True, first_page=True), encoding="utf-8")
    return path


@pytest.mark.slow
def test_it_fits_one_printed_page_and_a_phone(tmp_path):
    first, *others = (write_opening(shape, tmp_path / f"{n}.html") for n, shape in enumerate(SHAPES))
    with opened(first) as (tab, problems):
        for shape, path in zip(SHAPES, [first, *others], strict=True):
            tab.set_viewport_size({"width": 390, "height": 800})
            tab.goto(path.as_uri(), timeout=120_000)
            tab.wait_for_selector("body[data-drawn]", timeout=120_000)
            assert problems + faults_of(tab) == [], shape
            tab.set_viewport_size({"width": 1000, "height": 800})
            tab.wait_for_function("() => document.querySelector('.chart svg').clientWidth === 700", timeout=120_000)
            assert problems + faults_of(tab) == [], shape
            assert tab.locator("#section-1 .chart").count() == 1
            top, section = (tab.locator(part).bounding_box() for part in ("header", "#section-1"))
            assert section["y"] + section["height"] - top["y"] < PRINTED_PX, shape
