"""The report's sections, and its page in a real browser."""

import re
import runpy
from pathlib import Path

import pytest

from nraa.core.formats import with_error
from tests.support.browser import faults_of, opened
from tests.support.editions import NAMES, TITLE
from tests.support.pipeline import query


@pytest.mark.slow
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

        assert "together) misses its standard in every year." in tab.locator("#section-1").inner_text()
        cells = tab.locator("#section-2 tr", has=tab.get_by_text("G", exact=True)).locator("td").all_inner_texts()
        greedy = query(published.out, "FROM mart.greedy_adequacy WHERE region = 'G' ORDER BY study_year")
        for cell, own, other in zip(cells[2:], adequacy.to_dicts(), greedy.to_dicts(), strict=True):
            figures = [with_error(row["lole_h"], row["lole_se_h"]).split(" ± ") for row in (own, other)]
            assert re.findall(r"[\d.]+", cell) == [*figures[0], figures[1][0]]
        chart = tab.locator("#section-2 .chart[aria-label^='G:']")
        assert chart.evaluate("chart => chart.data[0].y") == adequacy["lole_h"].to_list()

        tab.emulate_media(media="print")
        assert faults_of(tab) == []
        sizes = re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", tab.pdf(prefer_css_page_size=True))
        assert len(sizes) > 3
        assert {(round(int(width), -1), round(int(height), -1)) for width, height in sizes} <= {(590, 840), (600, 840)}


@pytest.mark.slow
def test_every_section_of_the_demo_with_the_examples_sensitivity_and_derating_table(tmp_path, capfd):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "sensitivity_and_derating.py"))["main"]
    options = ["outage_patterns=2", "compare_strategies=true", "capacity_value=battery"]
    example(["--out", str(tmp_path), "--workers=1", *(f"--set={option}" for option in options)])
    printed = capfd.readouterr().out
    assert "late_link" in printed
    assert "derating_factor" in printed
    assert query(tmp_path, "SELECT lole_change_h FROM mart.sensitivities WHERE region = 'IE'").item() > 0
    stores = query(tmp_path, "FROM mart.derating_factors WHERE technology = 'battery' ORDER BY duration_h")
    assert stores["duration_h"].to_list() == [1, 2, 4]
    assert stores["derating_factor"].is_sorted()
    with opened(tmp_path / "report.html") as (tab, problems):
        assert problems + faults_of(tab) == []
        text = tab.locator("main").inner_text()
    for words in ("Draft", "Synthetic data", "by sector", "availability reports", "storage band", "Capacity value in"):
        assert words in text
    for words in ("late_link: change in LOLE", "De-rating factors in per cent", "What met demand in the worst event"):
        assert words in text
