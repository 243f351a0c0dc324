"""A replay is the sample that was assessed, and its tables add up."""

import numpy as np
import polars as pl
import pytest

from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.lp import Solver
from nraa.model.derivations import derive
from nraa.replay import Key, chart, replay
from nraa.replay.operation import charge_that_fits_mw
from nraa.study.load import load_study
from tests.support.least_cost import random_tables, with_operator_features
from tests.support.library import simulate
from tests.support.problems import random_problem
from tests.support.studies import write_study

_SUPPLIED = ("units", "renewables", "limited_units", "storage", "imports", "fixed_imports", "shortfall")
_SLOW = [pytest.param(seed, economic, marks=pytest.mark.slow) for seed in range(3, 13) for economic in (False, True)]


@pytest.mark.parametrize(("seed", "economic"), [(1, False), (2, False), (1, True), *_SLOW])
def test_a_replay_reproduces_its_sample_and_balances_in_every_hour(tmp_path, seed, economic):
    settings = {
        "outage_patterns": 2,
        "storage_strategy": "greedy" if seed % 3 == 0 else "ddvoll",
        "shortfall_sharing": "pro_rata" if seed % 5 == 0 else "local_first",
        "replacement_reserve": "released" if seed % 8 > 3 else "held",
    }
    tables = random_tables(seed, 24 * 12 - 5)
    folder = write_study(tmp_path, settings, **tables)
    replayed = replay(derive(load_study(folder)), Key("median", 2027, 2001, 2), economic)
    hours, stores, links = replayed.hours, replayed.stores, replayed.links

    stored = simulate(folder)[1].filter(outage_pattern=2).sort("region", "hour")
    short = hours.filter(pl.col("shortfall_mw") > 0)
    assert short["region", "hour"].rows() == stored["region", "hour"].rows()
    assert short["shortfall_mw"].to_numpy() == pytest.approx(stored["ens_mwh"].to_numpy(), abs=1e-5)
    assert replayed.events()["ens_mwh"].sum() == pytest.approx(stored.filter(pl.col("ens_mwh") > 1)["ens_mwh"].sum())

    supplied_mw = sum(hours[f"{name}_mw"] for name in _SUPPLIED)
    used_mw = hours["demand_mw"] + hours["withheld_mw"] + hours["reserve_mw"] + hours["spare_mw"]
    assert (supplied_mw - used_mw).abs().max() < 1e-4
    assert hours["spare_mw"].min() >= 0
    assert hours.group_by("hour").agg(pl.sum("imports_mw"))["imports_mw"].abs().max() < 1e-4
    assert links["flow_mw"].is_between(links["min_flow_mw"], links["max_flow_mw"]).all()
    assert (stores["stored_mwh"] - stores["usable_mwh"]).max() < 1e-4
    assert (stores["output_mw"] + stores["reserve_mw"] - stores["available_mw"]).max() < 1e-4
    for number, name in enumerate(("A_store", "B_store", "C_store")):
        store = stores.filter(name=name)
        efficiency = tables["storage"][number]["discharge_efficiency"]
        gain_mwh = (0.85 * store["charge_mw"] - store["output_mw"] / efficiency)[1:]
        assert (store["stored_mwh"].diff()[1:] - gain_mwh).abs().max() < 1e-4
    if economic:
        generated_mw = replayed.generation["generation_mw"].sum() + replayed.renewables["generation_mw"].sum()
        spilt_mw = (
            generated_mw
            + (hours["fixed_imports_mw"] + hours["storage_mw"] + hours["shortfall_mw"] - hours["demand_mw"]).sum()
        )
        assert -0.01 < spilt_mw <= (hours["fixed_imports_mw"] - hours["demand_mw"]).clip(0).sum() + 0.01

    forced_mw = np.zeros(hours["hour"].max())
    spells = replayed.outages.filter(region="A", kind="unit")
    for size_mw, first, last in spells["size_mw", "first_hour", "last_hour"].rows():
        forced_mw[first - 1 : last] += size_mw
    assert hours.filter(region="A")["forced_out_mw"].to_numpy() == pytest.approx(forced_mw)


@pytest.mark.parametrize("economic", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))])
def test_a_replay_shows_the_operators_features(tmp_path, seed, economic):
    tables = with_operator_features(random_tables(seed, 120), seed, 120)
    tables["units"][0] |= {"partial_outage_rate": 0.3, "partial_outage_mw": 50}
    folder = write_study(tmp_path, {"shortfall_sharing": "local_matching" if seed > 3 else "local_first"}, **tables)
    replayed = replay(derive(load_study(folder)), Key("median", 2027, 2001, 1), economic)
    hours, links, store = replayed.hours, replayed.links, replayed.stores.filter(name="A_store")
    assert hours["shortfall_mw"].sum() == pytest.approx(
        simulate(folder)[0].filter(pl.col("region") != "G")["ens_mwh"].sum()
    )

    supplied_mw = sum(hours[f"{name}_mw"] for name in _SUPPLIED)
    used_mw = hours["demand_mw"] + hours["withheld_mw"] + hours["reserve_mw"] + hours["spare_mw"]
    assert (supplied_mw - used_mw).abs().max() < 1e-4
    assert hours["spare_mw"].min() >= 0
    group = hours.filter(pl.col("region") != "C").group_by("hour").agg(pl.sum("withheld_mw"))
    assert group["withheld_mw"].to_numpy() == pytest.approx(45, abs=1e-4)
    assert hours.filter(region="A")["withheld_mw"].min() >= 15 - 1e-4
    assert hours.filter(region="B")["imports_mw"].is_between(-25 - 1e-4, 70 + 1e-4).all()
    assert links["flow_mw"].is_between(links["min_flow_mw"], links["max_flow_mw"]).all()
    assert set(links.filter(link="A_B")["min_flow_mw"]) == {0, -15, -30}

    gain_mwh = 0.85 * store["charge_mw"] - store["output_mw"] / tables["storage"][0]["discharge_efficiency"]
    assert (store["stored_mwh"].diff() - gain_mwh - store["inflow_mwh"] + store["spilt_mwh"]).abs().max() < 1e-4
    assert (store["stored_mwh"] - store["usable_mwh"]).max() < 1e-4
    assert set(hours.filter(region="A")["partial_out_mw"]) == {0, 50}
    assert set(replayed.outages.filter(cause="partial")["size_mw"]) == {50}


def test_the_chart_stacks_up_to_the_demand(tmp_path):
    tables = derive(load_study(write_study(tmp_path, **random_tables(0, 96))))
    replayed = replay(tables, Key("median", 2027, 2001, 1)).between(25, 72)
    top = [trace for trace in chart(replayed, ["A"]).data if trace.yaxis == "y"]
    (line,) = (trace for trace in top if trace.name == "Demand")
    assert (line.x[0], len(line.x)) == ("2027-01-02 00:00", 48)
    assert np.sum([trace.y for trace in top if trace.type == "bar"], axis=0) == pytest.approx(line.y, abs=0.3)


def test_a_store_is_charged_only_as_far_as_it_has_room():
    problem = random_problem(75, hours=100, shortages=5)
    output_mw, charge_mw, _ = operate(problem, Solver(), traced=True).trace_mw
    fitting_mw = charge_that_fits_mw(problem, output_mw, charge_mw)
    assert (charge_mw - fitting_mw).max() > 1
    for row in np.flatnonzero(np.isfinite(problem.usable_mwh)):
        stored_mwh, into = problem.initial_mwh[row], problem.charge_efficiency[row]
        for given_mw, offered_mw, taken_mw in zip(output_mw[row], charge_mw[row], fitting_mw[row], strict=True):
            stored_mwh -= given_mw / problem.discharge_efficiency[row]
            assert taken_mw == pytest.approx(min(offered_mw, (problem.usable_mwh[row] - stored_mwh) / into), abs=1e-6)
            stored_mwh += taken_mw * into
            assert stored_mwh > -1e-6
