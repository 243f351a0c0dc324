"""The words of the verdict, on figures that are made up for each case."""

import pytest

from nraa.report.findings import findings
from nraa.report.headline import headline, without_standard
from nraa.report.outcomes import Outcomes
from nraa.report.plain_words import amount, round_mw, years_in_words
from tests.support.made_up_runs import made_up, region


def worded(*regions, **more):
    outcomes = Outcomes(made_up(*regions, **more))
    return headline(outcomes), *findings(outcomes)


def test_the_central_scenario_comes_first_with_the_mw_that_are_missing():
    top, found = worded(
        region("A", [1, 1, 1], [90, 90, 90], "low"),
        region("A", [60, 7.46, 0.5], [-652, -204, 300], surplus_se_mw=50),
        region("A", [80, 9, 4], [-900, -400, -50], "high"),
    )
    assert top == (
        "In the central scenario, A misses its reliability standard in 2027 and 2028. "
        "The largest gap is about 650 megawatts (MW), in 2027."
    )
    assert found == (
        "A",
        "over",
        "A misses its standard in 2027 and 2028.",
        "It needs about 650 MW more firm capacity in 2027 and 200 MW in 2028.",
        "Supply is expected to fall short for 60 hours in 2027, where the standard allows 3.",
        "The gap in 2027 could be anywhere from 550 to 750 MW.",  # 652 ± 1.96 × 50
        "In the “high” scenario it misses the standard in every year, by up to 900 MW. "
        "In the “low” scenario it meets the standard.",
    )


def test_a_standard_that_is_missed_only_in_another_scenario_is_not_called_safe():
    top, found = worded(region("A", [1, 2], [200, 80]), region("A", [2, 5], [50, -70], "high"))
    assert top.endswith("meets its reliability standard in every year. In at least one other scenario, A would not.")
    assert (found.tone, found.need) == ("close", "It has about 80 MW to spare in its tightest year, 2028.")
    assert found.other_scenarios == "In the “high” scenario it misses the standard in 2028, by about 70 MW."


@pytest.mark.parametrize(
    ("lole_h", "columns", "verdict", "doubts"),
    [
        (3.2, {"lole_se_h": 0.2}, "probably misses", "More simulations could change the result for 2027."),
        (2.8, {"lole_se_h": 0.2}, "probably meets", "More simulations could change the result for 2027."),
        (1.5, {"lole_samples_needed": 900}, "probably meets", "More simulations could change the result for 2027."),
        (0.5, {"lole_samples_needed": 900}, "meets", ""),
        (3.5, {"changes_verdict": True}, "misses", "The result for 2027 depends on how storage is run."),
        # The standard on EENS is missed beyond doubt, so the close LOLE changes nothing.
        (2.8, {"lole_se_h": 0.2, "eens_standard_ppm": 10}, "misses", ""),
    ],
)
def test_doubts(lole_h, columns, verdict, doubts):
    _, found = worded(region("A", [lole_h], **columns))
    assert (found.verdict, found.doubts) == (f"A {verdict} its standard in 2027.", doubts)


def test_no_figure_is_given_that_the_search_did_not_find():
    top, found = worded(region("A", [9, 90, 4], [-100, None, 20]))
    assert "The largest gap that could be sized is about 100" in top
    assert found.need.endswith(
        "100 MW more firm capacity in 2027. No figure was found for the MW missing in 2028 and 2029."
    )
    assert found.doubts == "The separate search for MW gives the opposite result for 2029."


def test_many_short_years_are_given_by_the_first_and_the_worst():
    _, found = worded(region("A", [1, 4, 5, 9, 6], [10, -20, -50, -300, -80]))
    assert found.verdict == "A misses its standard in 2028 to 2031."
    assert found.need == "It needs about 20 MW more firm capacity in 2028, rising to 300 MW in 2030."


def test_a_standard_on_eens():
    """0.5 GWh of 10,000 is 50 parts per million."""
    _, found = worded(region("A", [5], [-40], lole_standard_h=None, eens_standard_ppm=20))
    assert found.risk == (
        "Unserved energy is expected to be 50 parts per million of demand in 2027, where the standard allows 20."
    )


def test_no_standard():
    assert worded(region("A", [0, 1], lole_standard_h=None), region("B", [12, 2], lole_standard_h=None)) == (
        "The study sets no reliability standard, so there is no verdict. "
        "At the worst point, supply is expected to fall short for 12 hours in 2027, in B.",
    )


def test_fifty_regions_are_counted_and_put_in_order():
    missing = [region(f"M{n}", [1, 5], [10, -100 * n]) for n in range(1, 6)]
    meeting = [region(f"S{n}", [0, 0], [500, 500]) for n in range(35)]
    others = [region(f"N{n}", [0, n], lole_standard_h=None) for n in range(10)]
    outcomes = Outcomes(made_up(*meeting, *others, *missing))
    assert headline(outcomes) == (
        "5 of the 40 regions with a reliability standard miss it in 2028. "
        "The largest gap is about 500 megawatts (MW), in M5."
    )
    assert [found.region for found in findings(outcomes)[:6]] == ["M5", "M4", "M3", "M2", "M1", "S0"]
    assert without_standard(outcomes).startswith("N9, N8, N7 and 7 others have no reliability standard.")


def test_a_group_is_introduced_by_its_members():
    _, found = worded(region("G", [0], [50]), groups={"G": ["A", "B"]})
    assert found.verdict == "G (A and B together) meets its standard in 2027."


@pytest.mark.parametrize(
    ("lole_h", "central"),
    [
        ({"Base_Case": 1, "no gas": 2, "no wind": 3}, "Base_Case"),
        ({"reference": 1, "Central": 9}, "Central"),
        ({"a": 9, "b": 1, "no base load": 0}, "b"),
        ({"high": 2, "low": 1}, "high"),
    ],
)
def test_the_scenario_that_leads(lole_h, central):
    assert (
        Outcomes(made_up(*(region("A", [hours], scenario=name) for name, hours in lole_h.items()))).central == central
    )


def test_figures_in_words():
    assert years_in_words([2036, 2027, 2028, 2034, 2035]) == "2027, 2028 and 2034 to 2036"
    assert [amount(hours, 3) for hours in (3.004, 2.97, 3, 7.46, 168)] == ["3.004", "2.97", "3", "7.5", "168"]
    assert [round_mw(-1234, se_mw) for se_mw in (0, 8, 300, None)] == ["1,234", "1,230", "1,200", "1,230"]
