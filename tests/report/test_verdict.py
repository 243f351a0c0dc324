"""Verdicts on both standards, under the study's strategy and under greedy, from the marts to the page."""

import polars as pl
import pytest
from rich.console import Console

import nraa
from nraa.core.contracts import contracts
from nraa.core.faults import StudyError
from nraa.model.standards import verdicts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Cell, PageTable
from nraa.report.summary import greedy_words, summary
from nraa.report.verdict import eens, lole
from nraa.study.load import load_study
from tests.support.marts import sampled, with_greedy, with_marts
from tests.support.studies import demand, store, unit, write_study

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # of the short horizon

# Deficits of 100, 300, 500, 300 and 100 MW meet 600 MWh in store: 5 h with foresight, 3 h greedily, and 700 MWh
# either way. Demand is 35,000 MWh, so that is 20,000 ppm.
LOAD_MW = [600] * 15 + [1100, 1300, 1500, 1300, 1100] + [700] * 27 + [800]


def event(folder, settings=None, forced_outage_rate=0, stores=1, **standards):
    return write_study(
        folder / "study",
        settings,
        regions=[{"region": "A", "group": "G"} | standards],
        units=[unit("g", 1000), unit("small", 1e-3, forced_outage_rate=forced_outage_rate, mttr_h=5)],
        demand=demand(LOAD_MW),
        **({"storage": [store("s", 500, 600, charge_efficiency=0.9, initial_soc=1)]} if stores else {}),
    )


def assessed(folder, *arguments, **keywords):
    tables = sampled(event(folder, *arguments, **keywords), folder)
    return with_greedy(with_marts(tables, "mart.adequacy"), folder)


def first_column(blocks):
    return [row[2] for row in next(block for block in blocks if isinstance(block, PageTable)).rows]


def printed(parts):
    console = Console(width=120, color_system=None)
    with console.capture() as captured:
        console.print(*parts, sep="\n")
    return " ".join(captured.get().split())


@pytest.mark.parametrize(
    ("standards", "expected"),
    [
        ({"lole_standard_h": 6}, (True, None, True)),
        ({"eens_standard_ppm": 20_001}, (None, True, True)),
        ({"lole_standard_h": 6, "eens_standard_ppm": 19_999}, (True, False, False)),
        ({"lole_standard_h": 4, "eens_standard_ppm": 20_001}, (False, True, False)),
    ],
)
def test_every_standard_must_be_met(tmp_path, standards, expected):
    tables = assessed(tmp_path, {"group_eens_standards_ppm.g": 100, "compare_greedy": False}, **standards)
    columns = ["meets_lole_standard", "meets_eens_standard", "meets_standard"]
    for adequacy in (tables["mart.adequacy"].collect(), nraa.load(tmp_path / "study").assess().adequacy):
        assert adequacy[columns].rows() == [expected, (None, False, False)]
        assert adequacy["sampling_status"].to_list() == ["enough samples"] * 2
    assert tables["mart.adequacy_by_climate_year"].collect()["meets_standard"].to_list() == [expected[2], False]
    assert tables["mart.greedy_adequacy"].collect().is_empty()


def test_a_standard_missed_beyond_doubt_settles_the_verdict():
    rows = pl.DataFrame({"eens_gwh": [1.0, 5.0, 9.0]}).with_columns(
        lole_h=3.1, lole_se_h=0.5, lole_standard_h=3.0, eens_se_gwh=1.0, eens_standard_ppm=5.0, demand_gwh=1e6
    )
    assert rows.select(**verdicts())["standard_within_ci"].to_list() == [True, True, False]


def test_the_standard_of_an_unknown_group_is_refused(tmp_path):
    with pytest.raises(StudyError, match="group_eens_standards_ppm: unknown group 'H'"):
        load_study(event(tmp_path, {"group_eens_standards_ppm.H": 5}))


def test_greedy_is_given_beside_the_verdict_that_it_would_change(tmp_path):
    tables = assessed(tmp_path, lole_standard_h=4, eens_standard_ppm=25_000)
    greedy = tables["mart.greedy_adequacy"].collect()
    assert greedy["region", "lole_h", "changes_verdict"].rows() == [("A", 3, True), ("G", 3, None)]
    assert greedy["eens_gwh"].to_list() == pytest.approx([0.7, 0.7], rel=1e-4)
    assert nraa.load(tmp_path / "study").assess().greedy_adequacy.equals(greedy)
    assert printed(greedy_words(greedy)) == "The storage strategy greedy would change the verdict on A 2027 median."

    run = Assessed(tables)
    (finding,) = run.findings
    assert finding.verdict == "A misses its standard in 2027."
    assert finding.risk == (
        "Supply is expected to fall short for 5 of the 48 hours studied in 2027, where the standard allows 4. "
        "Unserved energy is expected to be 20,000 parts per million of demand in 2027, "
        "where the standard allows 25,000."
    )
    assert finding.doubts == "The result for 2027 depends on how storage is run."
    assert first_column(lole(run)) == [Cell("5 ▲", style="over", aside="(3◆)"), Cell("5")]
    assert first_column(eens(run)) == [Cell("20,000", style="met", aside="(20,000)")]
    shown = printed(summary("test", tables["mart.adequacy"].collect(), len(LOAD_MW)))
    assert "A 4 h, 25000 ppm 2027 5 over" in shown
    assert "A 25000 ppm 2027 20,000 met" in shown


@pytest.mark.parametrize(
    ("settings", "stores", "hours", "dispatched"),
    [
        ({}, 0, [], False),
        ({"compare_greedy": True}, 0, [5, 5], True),
        ({"storage_strategy": "greedy"}, 1, [3, 3], False),
    ],
)
def test_greedy_is_dispatched_only_where_it_is_needed(tmp_path, settings, stores, hours, dispatched):
    tables = assessed(tmp_path, settings, stores=stores)
    assert tables["mart.greedy_adequacy"].collect()["lole_h"].to_list() == hours
    assert (tmp_path / "greedy").exists() == dispatched


def test_a_deficit_against_eens_is_not_passed_off_as_that_against_lole(tmp_path):
    tables, contract = assessed(tmp_path, lole_standard_h=4, eens_standard_ppm=100), contracts()["mart.surplus_deficit"]
    row = {"scenario": "median", "study_year": 2027, "region": "A", "surplus_mw": -170, "binding_standard": "eens"}
    tables[contract.name] = contract.conform(pl.DataFrame([dict.fromkeys(contract.columns) | row]))
    (finding,) = Assessed(tables).findings
    assert finding.need == "It needs about 170 MW more firm capacity in 2027, to meet its limit on unserved energy."


def test_too_few_samples_are_marked(tmp_path):
    """The small unit fails, but never changes the hours that are lost, so nothing shows how LOLE could vary."""
    tables = assessed(tmp_path, {"outage_patterns": 5}, forced_outage_rate=0.5, lole_standard_h=6)
    for name in ("adequacy", "adequacy_by_climate_year", "greedy_adequacy"):
        row = tables[f"mart.{name}"].collect().row(0, named=True)
        assert row["lole_samples_needed"] == 250
        assert row["sampling_status"].startswith("too few samples: about 250 are needed for LOLE")
    run = Assessed(tables)
    assert run.findings[0].doubts == "More simulations could change the result for 2027."
    *_, table, note = lole(run)
    assert table.rows[0][2] == Cell("5 *", style="met", aside="(3*)")
    assert "* marks a figure with too few samples to trust its error; about 250 are needed." in note.text
    assert "5* met" in printed(summary("test", tables["mart.adequacy"].collect(), len(LOAD_MW)))


@pytest.mark.parametrize(("change", "needed"), [({"add_demand_mw": {"A": 0.01}}, 250), ({}, None)])
def test_a_change_of_zero_is_exact_only_if_no_input_differs(tmp_path, change, needed):
    study = nraa.load(event(tmp_path, {"outage_patterns": 5}, forced_outage_rate=0.5))
    moved = (study.change(**change) if change else study).assess().minus(study.assess())
    assert moved["lole_change_h", "lole_change_samples_needed"].row(0) == (0, needed)
