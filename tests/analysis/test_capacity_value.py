"""Capacity credits, de-rating and the value of links."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from nraa.analysis import (
    Changes,
    Conventional,
    LoadCurve,
    OutageTable,
    Plant,
    Valuation,
    capacity_credits,
    derate,
    economic_standard_h,
    increments,
    minimum_efc,
)
from nraa.analysis.capacity_value.interconnectors import best_split_mw, marginal_values, split_curve_mw
from nraa.analysis.search.ensemble import Samples
from nraa.analysis.search.risk import ShortHours
from nraa.analysis.search.root_finding import Search
from nraa.analysis.search_marts import _derating_rows, _value_rows
from nraa.core.faults import StudyError
from nraa.study.load import load_study
from tests.support import rts79
from tests.support.studies import busy_tables, demand, hourly, link, store, unit, write_study
from tests.support.worked_studies import write_storage_event


def changes_of(folder, settings=None, **tables):
    return Changes.load(write_study(folder, settings, **tables), "median", 2027)


def values(change, **more):
    return {method: answer.value_mw for method, answer in capacity_credits(change, **more).items()}


def one_region(days=7):
    tables = busy_tables(days=days)
    return {name: [row for row in rows if row["region"] == "A"] for name, rows in tables.items() if name != "links"}


def test_a_perfect_units_credit_is_its_size(tmp_path):
    tables = busy_tables(days=7)
    tables["units"].append(unit("perfect", 25))
    changes = changes_of(tmp_path, {"outage_patterns": 3}, **tables)
    new = {"candidate": "new", "kind": "unit", "region": "A", "capacity_mw": 25, "forced_outage_rate": 0}
    for change in (changes.existing("Perfect"), changes.candidate(new), changes.marginal("perfect", 1.0)):
        answers = capacity_credits(change)
        assert [answer.value_mw for answer in answers.values()] == pytest.approx([25] * 5)
        # The searches themselves end there: the size is not just a tie-break.
        assert all(answers[m].high_mw - answers[m].low_mw <= 0.1001 for m in ("efc_eens", "elcc_eens"))


@pytest.mark.parametrize(
    ("strategy", "efc_lole_mw", "elcc_lole_mw", "availability_mw"),
    [("ddvoll", 0, 401, 120), ("greedy", 99, 401, 200 / 3)],
)
def test_a_store_in_one_event(tmp_path, strategy, efc_lole_mw, elcc_lole_mw, availability_mw):
    """Deficits of 100, 300, 500, 300 and 100 MW, of which 600 MWh are met."""
    changes = Changes.load(write_storage_event(tmp_path), "median", 2027, storage_strategy=strategy)
    found = values(changes.existing("s"))
    assert found["efc_eens"] == pytest.approx(100 + 100 / 3, abs=0.01)
    assert found["elcc_eens"] == pytest.approx(120, abs=0.01)
    assert found["efc_lole"] == pytest.approx(efc_lole_mw, abs=0.1)
    assert found["availability"] == pytest.approx(availability_mw)
    if strategy == "ddvoll":
        assert found["elcc_lole"] == pytest.approx(elcc_lole_mw, abs=0.1)


@pytest.mark.parametrize("threshold_mw", [1, 0])
def test_near_scarcity_counts_the_hour_that_empties_a_store(tmp_path, threshold_mw):
    """Figure 4 of the storage paper: 300 MW and 600 MWh give 200 MW for three hours, for a credit of two thirds."""
    load = demand([300, 300, 300] + [50] * 21)
    changes = changes_of(
        tmp_path, {"shortfall_threshold_mw": threshold_mw}, storage=[store("s", 300, 600, initial_soc=1)], demand=load
    )
    answers = capacity_credits(changes.existing("battery"))
    assert answers["availability"].value_mw == pytest.approx(200)
    assert answers["efc_eens"].status.startswith("lower bound")
    assert answers["efc_eens"].value_mw == pytest.approx(200, abs=0.1)


@pytest.mark.slow
def test_storage_credit_rises_with_duration_and_ignores_the_strategy(tmp_path):
    study = write_study(tmp_path, {"outage_patterns": 2}, **one_region(days=4))
    by_strategy = []
    for strategy in ("ddvoll", "min_peak", "min_lol", "max_lol", "min_cost"):
        changes = Changes.load(study, "median", 2027, storage_strategy=strategy)
        by_strategy.append(Valuation.of(changes.existing("short")).efc(tolerance_mw=0.01).value_mw)
    assert by_strategy == pytest.approx([by_strategy[0]] * 5, abs=0.01)
    assert 1 < by_strategy[0] < 50

    added = increments(changes, "A", 10, [4, 0.5, 1, 2])
    table = derate(changes.base, "A", added)
    factor = {one[:2]: answer.value_mw / 10 for one, answer in zip(added, table.firm_mw, strict=True)}
    assert 0 < factor["battery", 0.5] < factor["battery", 1] < factor["battery", 2] < factor["battery", 4] <= 1.001
    assert 0.2 < factor["wind", None] < 0.7
    assert table.perfect_plant_mw > 0


def factors(changes, size_mw=100):
    added = [one for one in increments(changes, "A", size_mw, []) if one.duration_h is None]
    return {row["technology"]: row for _, row in _derating_rows(changes.base, "A", added, True, 0.01)}


def test_more_of_a_technology_fails_on_its_own(tmp_path):
    """Load is lost only when the CCGT is out. A new one is there for 95% of those hours, and an uprating for none."""
    units = [unit("firm", 1000), unit("big", 400, technology="ccgt", forced_outage_rate=0.05, mttr_h=5)]
    changes = changes_of(tmp_path, {"outage_patterns": 20}, units=units, demand=demand([1200] * 8760))
    found = factors(changes)
    assert abs(found["ccgt"]["derating_factor"] - 0.95) < 3.5 * found["ccgt"]["derating_se"] < 0.03
    assert (found["gas"]["derating_factor"], found["ccgt"]["scaled_share"]) == pytest.approx((1, 0))
    more = Valuation.of(changes.marginal("ccgt")).efc()
    assert abs(more.value_mw - 0.95 * 20) < 3.5 * more.se_mw < 0.6
    assert Valuation.of(changes.marginal("big")).efc().value_mw == 0


def test_a_new_unit_has_its_technologys_weighted_traits(tmp_path):
    names = ("forced_outage_rate", "mttr_h", "scheduled_outage_h", "rating_factor", "max_daily_capacity_factor")
    units = [
        unit(name, mw, **dict(zip(names, traits, strict=True)))
        for name, mw, *traits in (("a", 100, 0.2, 40, 876, 0.6, 0.1), ("b", 300, 0.04, 80, 0, 1, 0.5))
    ]
    change = increments(changes_of(tmp_path, units=units), "A", 50, [])[0].change
    new = change.after.systems[0].units
    outages = new.outage_parameters
    assert new.rated_mw == pytest.approx([60, 300, 50 * 0.9])
    assert new.daily_energy_mwh[2] == pytest.approx(50 * 24 * 0.4)
    assert (outages.mttr_h[2], outages.scheduled_share[2]) == pytest.approx((70, 0.025))
    assert outages.forced_probability[2] == pytest.approx(0.08 / 0.975)


def test_a_new_unit_has_its_technologys_ambient_factors(tmp_path):
    report = {"unit": "g", "technology": "gas", "capacity_mw": 100, "forced_rate": 0, "scheduled_rate": 0}
    reports = [report | {"month": f"2025-{month:02}", "ambient_rate": 0.1} for month in range(1, 13)]
    row = factors(changes_of(tmp_path, availability_reports=reports, demand=demand([1000] * 24)))["gas"]
    assert (row["derating_factor"], row["scaled_share"]) == pytest.approx((0.9, 0), abs=1e-3)


def test_units_with_limits_keep_them_in_an_increment(tmp_path):
    """Every hour is short, so a factor is mean output: of 1, 0.25, 0.5 and, where the stock does not grow, 0."""
    changes = changes_of(
        tmp_path,
        units=[
            unit("free", 100),
            unit("daily", 100, max_daily_capacity_factor=0.25),
            unit("hours", 100),
            unit("water", 100, technology="hydro"),
        ],
        energy_limits="name,units,max_run_h,max_energy_mwh\nrun,hours,12,\nlake,water,,600\n",
        demand=demand([1000] * 24),
    )
    found = {name: (row["derating_factor"], row["scaled_share"]) for name, row in factors(changes, 30).items()}
    assert found["gas"] == pytest.approx(((1 + 0.25 + 0.5) / 3, 1 / 3), abs=1e-3)
    assert found["hydro"] == (0, 1)


def test_no_derating_at_a_standard_that_is_out_of_reach(tmp_path):
    changes = changes_of(tmp_path, regions=[{"region": "A", "lole_standard_h": 24}], demand=demand([300] + [0] * 23))
    row = factors(changes)["gas"]
    assert (row["derating_factor"], row["perfect_plant_mw"], row["status"]) == (None, None, "out of reach")


def test_a_unit_of_rts79_against_convolution(tmp_path):
    changes = Changes.load(rts79.write_rts79(tmp_path, 1500), "median", 2027)
    row = {
        "candidate": "new",
        "kind": "unit",
        "region": "A",
        "capacity_mw": 200,
        "forced_outage_rate": 0.15,
        "mttr_h": 20,
    }
    valuation = Valuation.of(changes.candidate(row))
    without = OutageTable.stack(Plant(mw, rate) for count, mw, rate, _ in rts79.UNITS for _ in range(count))
    with_it = without.add(Plant(200, 0.15))
    load_mw = rts79.load_mw()

    def solved(risk, target, bracket):
        return abs(Search(risk, target).narrow(bracket, 0.01)[1])

    for measure, index in (("eens", OutageTable.expected_shortfall_mw), ("lole", OutageTable.lolp)):
        efc_mw = solved(lambda mw, f=index: f(without, load_mw - mw).sum(), index(with_it, load_mw).sum(), (0, 200))
        elcc_mw = solved(lambda mw, f=index: f(with_it, load_mw - mw).sum(), index(without, load_mw).sum(), (-200, 0))
        for answer, expected_mw in ((valuation.efc(measure), efc_mw), (valuation.elcc(measure), elcc_mw)):
            assert abs(answer.value_mw - expected_mw) < 3.5 * answer.se_mw < 25
    # As a unit just like itself, it is worth its own size.
    same = valuation.ecc(Conventional(0.15, 20))
    assert abs(same.value_mw - 200) < 3.5 * same.se_mw < 60
    assert LoadCurve.of(load_mw).eens_mwh(without) == pytest.approx(1176.30, abs=0.005)


def test_renewables_and_technologies_over_several_regions(tmp_path):
    changes = changes_of(
        tmp_path,
        units=[unit("a", 100), unit("b", 100, "B")],
        renewables=[{"region": name, "technology": "wind", "capacity_mw": mw} for name, mw in (("A", 100), ("B", 300))],
        capacity_factors=[
            row for name in "AB" for row in hourly("capacity_factor", [0.2, 0.4, 1], region=name, technology="wind")
        ],
        demand=demand([200, 200, 0]) + demand([400, 400, 0], "B"),
    )
    for change, mw in (
        (changes.existing("a: Wind"), 30),
        (changes.existing("wind"), 120),
        (changes.marginal("B:wind"), 4.5),
    ):
        found = values(change)
        assert [found[method] for method in ("efc_eens", "elcc_eens", "availability")] == pytest.approx(
            [mw] * 3, abs=0.01
        )


def test_a_variant_keeps_every_other_resources_outages(tmp_path):
    changes = changes_of(tmp_path, **busy_tables())
    row = {"candidate": "new", "kind": "unit", "region": "A", "capacity_mw": 90, "forced_outage_rate": 0}
    base_mw = Samples(changes.base).problem(0).margin_mw
    added_mw = Samples(changes.candidate(row | {"scheduled_outage_h": 2000}).after).problem(0).margin_mw - base_mw
    assert set(added_mw.round(6).ravel()) == {0, 90}
    assert set((base_mw - Samples(changes.existing("u0_1").before).problem(0).margin_mw).round(6).ravel()) <= {0, 100}


def test_no_answer_is_said_so(tmp_path):
    changes = changes_of(
        tmp_path, units=[unit("g", 100), unit("spare", 10), unit("later", 10, start_date="2030-01-01")]
    )
    assert {(a.value_mw, a.status) for a in capacity_credits(changes.existing("spare")).values()} == {
        (None, "no shortfall to reduce"),
        (None, "no scarcity with the resource"),
    }
    assert {answer.status for answer in capacity_credits(changes.existing("later")).values()} == {"not in service"}


def test_a_link_between_regions_never_short_together_is_worth_twice_its_rating(tmp_path):
    changes = changes_of(
        tmp_path,
        units=[unit("a", 500), unit("b", 500, "B")],
        links=[link("A", "B", 100, -100)],
        demand=demand([600, 0]) + demand([0, 600], "B"),
    )
    valuation = Valuation.of(changes.existing("A_B"))
    found = minimum_efc(valuation)
    assert found.answer.value_mw == pytest.approx(200, abs=0.1)
    assert found.shares == pytest.approx([0.5, 0.5], abs=1e-3)
    assert valuation.efc().status == "out of reach"
    # The system's EENS would allow 200 MW more in one region, by spending the other's gain.
    assert (valuation.elcc().value_mw, valuation.elcc().status) == (100, "capped at what it can deliver")
    assert minimum_efc(Valuation.of(changes.existing("A_B", 40))).answer.value_mw == pytest.approx(80, abs=0.1)


def link_rows(change):
    return {row["method"]: row for table, row in _value_rows(change, [], 0.1, None) if table == "mart.capacity_value"}


@pytest.mark.parametrize("short", "AB")
@pytest.mark.parametrize("ends", ["AB", "BA"])
def test_a_links_credits_do_not_depend_on_how_it_is_written(tmp_path, ends, short):
    changes = changes_of(
        tmp_path,
        units=[unit("a", 500), unit("b", 500, "B")],
        links=[link(*ends, 100, -100, link="tie")],
        demand=[row for name in "AB" for row in demand([700 if name == short else 0, 0], name)],
    )
    new = {"candidate": "new", "kind": "link", "from_region": ends[0], "region": ends[1], "capacity_mw": 40}
    for change, mw in ((changes.existing("tie"), 100), (changes.candidate(new), 40)):
        rows = link_rows(change)
        for method in ("efc_eens", "elcc_eens", "mefc"):
            assert (rows[method]["region"], rows[method]["status"]) == (short, "found")
            assert rows[method]["value_mw"] == pytest.approx(mw, abs=0.1)
        assert (rows["elcc_lole"]["value_mw"], rows["elcc_lole"]["status"]) == (mw, "capped at what it can deliver")


@pytest.mark.parametrize("tie", [("A", "B", 60, -100), ("B", "A", 100, -60)])
def test_a_link_that_helps_a_third_region_is_valued_at_the_nearer_end(tmp_path, tie):
    changes = changes_of(
        tmp_path,
        links=[link(*tie, link="tie"), link("B", "C", 500, -500)],
        demand=demand([0, 0]) + demand([0, 0], "B") + demand([200, 0], "C"),
    )
    rows = link_rows(changes.existing("tie"))
    assert {row["region"] for row in rows.values()} == {"B"}
    assert [rows[method]["value_mw"] for method in ("efc_eens", "elcc_eens")] == pytest.approx([60, 60], abs=0.1)
    assert rows["elcc_lole"]["value_mw"] <= 60


def test_elcc_stops_at_a_units_rating(tmp_path):
    changes = changes_of(
        tmp_path,
        units=[unit("g", 100), unit("old", 100, rating_factor=0.5, max_daily_capacity_factor=1)],
        demand=demand([300, 70]),
    )
    found = Valuation.of(changes.existing("old")).elcc("lole")
    assert (found.value_mw, found.status) == (50, "capped at what it can deliver")


def test_links_are_named_by_technology(tmp_path):
    tables = {
        "units": [unit("g", 500)],
        "links": [
            link("A", "B", 100, -100, technology="hvdc"),
            link("C", "A", 50, -50, technology="HVDC"),
            link("A", "B", 20, -20, link="ac"),
        ],
        "demand": demand([0, 0]) + demand([300, 0], "B") + demand([300, 0], "C"),
    }
    changes = changes_of(tmp_path, {"capacity_value": ["hvdc"]}, **tables)
    rows = link_rows(changes.existing("hvdc"))
    assert (rows["mefc"]["region"], rows["mefc"]["capacity_mw"]) == ("B, C", 150)
    assert [rows[m]["value_mw"] for m in ("efc_eens", "elcc_eens", "mefc")] == pytest.approx([150] * 3, abs=0.1)
    assert Valuation.of(changes.marginal("hvdc", 0.1)).efc().value_mw == pytest.approx(15, abs=0.1)
    with pytest.raises(StudyError, match="both a link and a unit"):
        changes_of(tmp_path, {"capacity_value": ["hvdc"]}, **tables | {"units": [unit("g", 5, technology="hvdc")]})


def test_the_example_values_a_link(tmp_path, capsys):
    main = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "celtic.py"))["main"]
    write_study(
        tmp_path,
        units=[unit("a", 500), unit("b", 500, "B")],
        links=[link("A", "B", 100, -100, link="celtic")],
        demand=demand([700, 0]) + demand([0, 0], "B"),
    )
    main([str(tmp_path), "--year", "2027"])
    assert capsys.readouterr().out.splitlines()[-4:] == [
        "MEFC: 100 MW",
        "  in A: 100 MW",
        "  in B: 0 MW",
        "EFC in A: 100 MW",
    ]
    with pytest.raises(SystemExit, match="not a link in service"):
        main([str(tmp_path), "a", "--year", "2027"])


@pytest.mark.slow
def test_mefc_is_never_above_the_best_single_region(tmp_path):
    changes = changes_of(tmp_path, {"outage_patterns": 2}, **busy_tables(days=7))
    valuation = Valuation.of(changes.existing("ab"))
    found = minimum_efc(valuation)
    singles_mw = [t.answer.value_mw for t in found.trials if t.origin == "single region" and t.answer.value_mw]
    assert 0 < found.answer.value_mw <= min(singles_mw)
    assert valuation.efc().value_mw in singles_mw
    assert found.answer.value_mw <= 40 + 30
    assert [trial.origin for trial in found.trials].count("perturbation") >= 2
    assert 0 < valuation.availability().value_mw <= 40


@pytest.mark.parametrize("seed", range(4))
def test_the_ratio_is_the_optimum_of_the_papers_programme(seed):
    rng = np.random.default_rng(seed)
    depths = [rng.exponential(scale, count).round() + 1 for scale, count in ((50, 30), (200, 12), (90, 0), (20, 40))]
    total_mw, cells = rng.uniform(5, 400), np.concatenate(depths)
    region = np.eye(4).repeat([len(d) for d in depths], axis=0)
    hours = [ShortHours(d, rng.choice([1, 2.5] if seed % 2 else [1], len(d))) for d in depths]
    weights = np.concatenate([each.weights for each in hours])
    optimum = linprog(
        np.append(np.zeros(4), weights),
        A_ub=-np.hstack([total_mw * region, np.eye(len(cells))]),
        b_ub=-cells,
        A_eq=[np.append(np.ones(4), np.zeros(len(cells)))],
        b_eq=[1],
    )
    split_mw = best_split_mw(split_curve_mw(hours), total_mw)
    assert split_mw.sum() == pytest.approx(total_mw)
    assert np.maximum(cells - region @ split_mw, 0) @ weights == pytest.approx(optimum.fun)


def test_marginal_values():
    assert marginal_values([100, 200, 300, 400], [190, 360, 510, None]) == pytest.approx([1.8, 1.6, 1.5, None])


def test_economic_standard():
    assert economic_standard_h(54_000, 20_200, 200, 0.9) == pytest.approx(3)
    with pytest.raises(ValueError, match="below the value of lost load"):
        economic_standard_h(54_000, 200, 200)


def test_bad_requests_are_refused_together(tmp_path):
    settings = {
        "capacity_value": ["gg", "new"],
        "derating_regions": ["Z"],
        "surplus_climate_years": [1999],
        "link_sweep_mw": [5],
        "lolp_curve": "garver",
        "capacity_pot_eur": 1e6,
        "new_entrants.dear.fixed_eur_per_mw_year": 1,
        "new_entrants.dear.variable_eur_per_mwh": 1e6,
    }
    candidates = "candidate,kind,region,capacity_mw,energy_mwh,forced_outage_rate\nnew,store,A,5,,\ng,unit,B,5,9,0.1\n"
    with pytest.raises(StudyError) as refused:
        load_study(write_study(tmp_path, settings, candidates=candidates))
    faults = refused.value.faults
    in_table = {(fault.row, fault.column) for fault in faults if fault.file == "candidates.csv"}
    assert in_table == {(2, "energy_mwh"), (3, "candidate"), (3, "region"), (3, "energy_mwh"), (3, "mttr_h")}
    in_settings = [fault.problem.partition(":")[0] for fault in faults if fault.file == "study.toml"]
    assert sorted(in_settings) == sorted([*list(settings)[:-2], "capacity_value", "new_entrants"])
