"""The report's figures, and the page in a real browser."""

import re

import pytest

from nraa.core.formats import signed, spans, whole_mw, with_error
from nraa.dagster_project.cli.main import main
from tests.support.browser import faults_of, opened
from tests.support.editions import NAMES, TITLE
from tests.support.pipeline import query


@pytest.mark.parametrize(
    ("show", "value", "error", "text"),
    [
        (with_error, 9.394175, 0.41, "9.4 ± 0.4"),
        (with_error, 9.394175, 0.012, "9.394 ± 0.012"),
        (with_error, 1176.3, 52, "1,180 ± 50"),
        (with_error, 0.0004, 0.0003, "<0.01"),
        (signed, -1.26, 0.5, "−1.3 ± 0.5"),
        (signed, -0.01, 0.5, "0.0 ± 0.5"),
        (whole_mw, -156.6, 41, "−160 ± 40"),
        (whole_mw, 147.21, 0.4, "+147 ± 1"),
        (whole_mw, -0.2, None, "0"),
        (whole_mw, None, None, "–"),
    ],
)
def test_only_the_digits_that_the_error_supports(show, value, error, text):
    assert show(value, error) == text


def test_years_are_given_as_spans():
    assert spans([2033, 2027, 2029, 2028, 2031]) == "2027–2029, 2031 and 2033"


def test_in_a_browser(published):
    adequacy = query(published.out, "FROM mart.adequacy WHERE region = 'G' ORDER BY study_year")
    with opened(published.edition / "report.html") as (tab, problems):
        assert problems + faults_of(tab) == []
        headings = [text.partition(" ")[2] for text in tab.locator("h2").all_inner_texts()]
        assert headings[:3] == ["Verdict", "LOLE against the standard", "Surplus and deficit"]
        assert {"The worst events", "Sensitivities", "Convergence", "Checks"} < set(headings)

        assert tab.locator("h1").inner_text() == TITLE
        assert tab.title().startswith(TITLE)
        assert tab.locator("main img").count() == 0
        assert set(NAMES) < set(tab.locator("#section-2 h3").all_inner_texts())

        assert "G is over its standard of 5 h in 2027–2028." in tab.locator("#section-1").inner_text()
        cells = tab.locator("#section-1 tr", has=tab.get_by_text("G", exact=True)).locator("td").all_inner_texts()
        for cell, (lole_h, error_h) in zip(cells[2:], adequacy["lole_h", "lole_se_h"].rows(), strict=True):
            assert re.findall(r"[\d.]+", cell) == with_error(lole_h, error_h).split(" ± ")
        chart = tab.locator("#section-2 .chart[aria-label^='G:']")
        assert chart.evaluate("chart => chart.data[0].y") == adequacy["lole_h"].to_list()

        tab.emulate_media(media="print")
        assert faults_of(tab) == []
        sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", tab.pdf(prefer_css_page_size=True))
        assert len(sizes) > 3
        assert {(round(int(width), -1), round(int(height), -1)) for width, height in sizes} <= {(590, 840), (600, 840)}


@pytest.mark.slow
def test_every_section_of_the_demo(tmp_path):
    options = ["study_years=2027", "outage_patterns=2", "compare_strategies=true", "capacity_value=battery"]
    assert main(["demo", "--out", str(tmp_path), "--workers=1", *(f"--set={option}" for option in options)]) == 0
    assert main(["report", str(tmp_path)]) == 0
    with opened(tmp_path / "report.html") as (tab, problems):
        assert problems + faults_of(tab) == []
        text = tab.locator("main").inner_text()
    for words in ("Draft", "Synthetic data", "by sector", "availability reports", "storage band", "Capacity value in"):
        assert words in text
