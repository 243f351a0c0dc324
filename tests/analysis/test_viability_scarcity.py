"""What one more MW saves, by the pieces that can be short, against whole studies with a little more of it."""

import numpy as np
import polars as pl
import pytest

import nraa
from nraa.analysis import InvestmentCase
from nraa.analysis.viability.scarcity import Scarcity
from tests.support.studies import busy_tables, store, unit, write_study

MORE_MW = 0.001
GROUP_RESERVE = [{"region": "G", "fcr_mw": 60, "rr_mw": 20}, {"region": "A", "fcr_mw": 10, "rr_mw": 5}]
FEATURES = {
    "stores and links": ({}, {}),
    "no stores": ({}, {"storage": [store("long", 20, 400, "C", start_date="2030-01-01")]}),
    "greedy": ({"storage_strategy": "greedy"}, {}),
    "a group's reserve": ({"shortfall_sharing": "pro_rata"}, {"reserves": GROUP_RESERVE}),
    "reserve beyond the units": ({}, {"reserves": [{"region": "B", "fcr_mw": 230}]}),
    "exchange limits": ({}, {"exchange_limits": [{"region": "B", "max_import_mw": 25, "max_export_mw": 10}]}),
    "inflow": ({}, {"storage_inflows": [{"unit": "long", "week": 1, "inflow_mwh": 300}]}),
    "run hours": ({}, {"energy_limits": [{"name": "permit", "units": "u0_0", "max_run_h": 20}]}),
}


def _resized(study, sizes_mw):
    """The study with its own tables changed, which shares no code with the viability assessment."""
    changed = {}
    for table, columns in (("units", ["capacity_mw", "partial_outage_mw"]), ("storage", ["capacity_mw", "energy_mwh"])):
        size_mw = pl.col("unit").replace_strict(sizes_mw, default=pl.col("capacity_mw"), return_dtype=pl.Float64)
        changed[table] = study.table(table).with_columns(pl.col(columns) * size_mw / pl.col("capacity_mw"))
    return study.with_tables(**changed)


def _unserved_mwh(study):
    samples = study.assess().samples.filter(pl.col("region") != "G")
    by_sample = samples.group_by("climate_year", "outage_pattern").agg(pl.sum("ens_mwh"))
    return by_sample.sort("climate_year", "outage_pattern")["ens_mwh"].to_numpy()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("feature", FEATURES)
def test_savings_are_those_of_a_little_more(tmp_path, feature):
    settings, more = FEATURES[feature]
    tables = busy_tables(days=5) | more
    # Maintenance follows the sizes in a study of its own, and stays as drawn in the viability assessment.
    for table in ("units", "storage"):
        tables[table] = [row | {"scheduled_outage_h": 0} for row in tables[table]]
    partly_out = {"forced_outage_rate": 0.1, "mttr_h": 6, "partial_outage_rate": 0.3, "partial_outage_mw": 10}
    tables["units"].append(unit("partly", 30, "B", **partly_out))
    # With round sizes, some hour would have just enough, and its slope would be another on each side.
    sizes_mw = {"dsu": 33.3417, "long": 14.1273, "partly": 21.7159, "u0_0": 71.9531}
    if feature == "no stores":
        tables["units"] = [row for row in tables["units"] if row["unit"] != "dsu"]
        sizes_mw = {name: sizes_mw[name] for name in ("partly", "u0_0")}
    tables["investments"] = [{"resource": name, "fixed_eur_per_mw_year": 1} for name in sizes_mw]
    folder = write_study(tmp_path, settings | {"outage_patterns": 4}, **tables)

    scarcity, at_mw = Scarcity(InvestmentCase.load(folder, "median", 2027)), np.array(list(sizes_mw.values()))
    scarcity.savings(at_mw + 3, np.full(len(at_mw), 10.0))  # so that the pieces are used away from where they were cut
    found = scarcity.savings(at_mw, np.zeros(len(at_mw)))
    study = nraa.load(folder)
    unserved_mwh = _unserved_mwh(_resized(study, sizes_mw))
    assert found.unserved_mwh.ravel() == pytest.approx(unserved_mwh, abs=1e-3)
    assert found.saved_mwh.sum() > 10
    # Each grows by another amount, so that one more study checks them all.
    more_mw = MORE_MW * 2.0 ** np.arange(len(at_mw))
    left_mwh = _unserved_mwh(_resized(study, dict(zip(sizes_mw, at_mw + more_mw, strict=True))))
    assert np.tensordot(more_mw, found.saved_mwh, 1).ravel() == pytest.approx(unserved_mwh - left_mwh, abs=MORE_MW / 20)
