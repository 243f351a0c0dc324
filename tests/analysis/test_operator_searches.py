"""The searches' shortcuts change no sample of a system with an operator's features."""

import numpy as np
import pytest

from nraa.analysis import Changes
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.risk import Risk
from nraa.analysis.search.short_spans import find_short_spans
from tests.support.studies import busy_tables, write_study

SLOW = pytest.mark.slow
FEATURES = {
    "reserves": "region,frr_mw\nG,60\nA,10",
    "exchange_limits": "region,max_import_mw,max_export_mw\nB,45,20",
    "storage_inflows": "unit,week,inflow_mwh\nshort,1,800\nlong,1,200",
}
REPLACEMENT = {"reserves": "region,frr_mw,rr_mw\nG,30,30\nA,10,0"}
NO_RESOURCES = {"storage": None, "storage_inflows": None, "units": busy_tables()["units"][:-1]}


@pytest.mark.parametrize(
    ("settings", "changed"),
    [
        ({}, {}),
        pytest.param({}, NO_RESOURCES, marks=SLOW),
        pytest.param({}, REPLACEMENT, marks=SLOW),
        pytest.param({}, REPLACEMENT | NO_RESOURCES, marks=SLOW),
        pytest.param({"shortfall_sharing": "pro_rata"}, {}, marks=SLOW),
        pytest.param({"shortfall_sharing": "local_matching"}, {}, marks=SLOW),
        pytest.param({"shortfall_sharing": "local_matching"}, {"reserves": None}, marks=SLOW),
    ],
)
def test_shortcuts_change_no_sample(tmp_path, settings, changed):
    tables = {name: rows for name, rows in (busy_tables(days=7) | FEATURES | changed).items() if rows}
    samples = Samples(
        Changes.load(write_study(tmp_path, {"outage_patterns": 3} | settings, **tables), "median", 2027).base
    )
    for shares in (np.array([1.0, 0, 0]), np.array([0.6, 0.4, 0]), np.array([0, 0, 1.0])):
        risk = Risk(find_short_spans(samples, shares > 0, 0 * shares), shares)
        for mw in (0, 60, 30, 31, -25):
            problems = [samples.problem(each).with_firm(mw * shares[:, None]) for each in range(samples.count)]
            short_mw = np.array(
                [samples.engine(n).shortfall_mw(each)[shares > 0].sum(axis=0) for n, each in enumerate(problems)]
            )
            assert short_mw.any()
            assert risk.by_sample("lole", mw).ravel().tolist() == (short_mw > 1 + 1e-6).sum(axis=1).tolist()
            assert risk.by_sample("eens", mw).ravel() == pytest.approx(short_mw.sum(axis=1), abs=1e-4)
