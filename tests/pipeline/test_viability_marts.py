"""The viability marts of a whole run, and their section of the report."""

import pytest
from polars.testing import assert_frame_equal

import nraa
from nraa.dagster_project.cli.main import main
from tests.support.pipeline import query, run
from tests.support.studies import busy_tables, write_study

NEW = {"candidate": "new", "kind": "unit", "region": "A", "capacity_mw": 50, "forced_outage_rate": 0}


@pytest.mark.slow
def test_a_run_has_the_notebooks_figures_whatever_the_row_order_and_workers(tmp_path):
    costs = {"new": 3000, "twin": 2500, "u2_0": 2500, "short": 500}
    tables = busy_tables(days=4) | {
        "candidates": [NEW, NEW | {"candidate": "twin", "region": "B", "forced_outage_rate": 0.1, "mttr_h": 5}],
        "investments": [
            {"resource": name, "fixed_eur_per_mw_year": eur, "capacity_payment_eur_per_mw_year": eur / 2}
            for name, eur in costs.items()
        ],
    }
    settings, out = {"price_cap_eur_per_mwh": 1000, "outage_patterns": 5}, tmp_path / "out"
    expected = nraa.load(write_study(tmp_path / "a", settings, **tables)).assess()
    backward = write_study(tmp_path / "b", settings, **{name: rows[::-1] for name, rows in tables.items()})
    assert run(backward, out, "--workers", "2") == 0

    assert expected.viability["change_mw"].abs().sum() > 10
    for name in ("viability", "viable_adequacy", "viability_rents", "viability_steps"):
        assert_frame_equal(
            query(out, f"FROM mart.{name}"), getattr(expected, name), check_row_order=False, check_exact=True
        )
    without = expected.viable_adequacy.filter(capacity_mechanism=False)
    assert without["study_eens_gwh"].to_list() == pytest.approx(expected.adequacy["eens_gwh"].to_list())
    assert expected.viable_adequacy.filter("capacity_mechanism")["eens_gwh"].sum() < without["eens_gwh"].sum()

    assert main(["report", str(out)]) == 0
    page = (out / "report.html").read_text(encoding="utf-8")
    for words in ("Economic viability", "A short hour pays €1,000/MWh", "with payments", "against cost"):
        assert words in page
