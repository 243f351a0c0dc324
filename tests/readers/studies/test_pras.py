"""Imported PRAS systems give PRAS's answers."""

from itertools import combinations, product

import numpy as np
import polars as pl
import pytest

import nraa
from nraa.core.faults import StudyError
from nraa.readers.studies.pras.study import read_pras
from nraa.study.importing import write_imported
from tests.support.library import short_hours, simulate
from tests.support.pras import (
    NO_LIMIT,
    demand_response,
    generator,
    generator_storage,
    imported,
    interface,
    line,
    storage,
    unserved_mw,
    write_pras,
)
from tests.support.studies import shared

# With chances that add up to 1, each hour's outages are independent of the last's.
ONE_IN_FIVE = {"failureprobability": 0.2, "repairprobability": 0.8}
ONE_IN_FOUR = {"failureprobability": 0.25, "repairprobability": 0.75}


def assert_within_error(samples, area, lole_h, eue_mwh):
    for column, expected in (("lolh", lole_h), ("ens_mwh", eue_mwh)):
        values = samples.filter(region=area)[column]
        assert abs(values.mean() - expected) <= 3 * values.std() / np.sqrt(len(values)), (area, column)


def enumerated(load, generators, lines):
    """LOLE and EUE over every state. The shortfall is the most that any set of regions lacks beyond its imports."""
    members = [*generators, *lines]
    sets = [set(regions) for size in range(len(load) + 1) for regions in combinations(load, size)]
    lole_h = eue_mwh = 0
    for is_out in product([False, True], repeat=len(members)):
        rates = [member["failureprobability"] for member in members]
        chance = np.prod([rate if out else 1 - rate for rate, out in zip(rates, is_out, strict=True)])
        up = [member for member, out in zip(members, is_out, strict=True) if not out]
        short_mw = 0
        for regions in sets:
            lack_mw = sum(np.array(load[region]) for region in regions)
            for each in up:
                if each.get("region") in regions:
                    lack_mw = lack_mw - np.array(each["capacity"])
                elif "region" not in each and (each["region_from"] in regions) != (each["region_to"] in regions):
                    lack_mw = lack_mw - each["forwardcapacity" if each["region_to"] in regions else "backwardcapacity"]
            short_mw = np.maximum(short_mw, lack_mw)
        lole_h += chance * (short_mw > 0).sum()
        eue_mwh += chance * short_mw.sum()
    return lole_h, eue_mwh


@pytest.mark.slow
def test_three_regions_agree_with_enumeration(tmp_path):
    load = {"A": [30, 41, 35], "B": [12, 18, 26], "C": [25, 22, 31]}
    generators = [
        generator("coal", [45, 45, 38], **ONE_IN_FIVE),
        generator("gas", 17, "B", **ONE_IN_FOUR),
        generator("oil", 34, "C", **ONE_IN_FIVE),
        generator("wind", [9, 0, 11], "B"),
    ]
    lines = [line("ab", "A", "B", 6, 4, **ONE_IN_FOUR), line("cb", "C", "B", 7, 2), line("ac", "A", "C", 3, 5)]
    interfaces = [interface(*ends) for ends in ("AB", "BC", "CA")]
    study, _ = imported(tmp_path, load, generators=generators, lines=lines, interfaces=interfaces)
    assert_within_error(simulate(study)[0], "System", *enumerated(load, generators, lines))


@pytest.mark.slow
def test_a_store_starts_empty_and_helps_only_while_it_works(tmp_path):
    groups = {"generators": [generator("g", 12, **ONE_IN_FIVE)], "storages": [storage("s", 6, 6, 6, **ONE_IN_FOUR)]}
    # It gives 5 MWh in the second hour if the generator ran in the first, and the store works in both.
    eue_mwh = 0.2 * 7 + 0.2 * (11 - 5 * 0.8 * 0.75**2)
    assert_within_error(simulate(imported(tmp_path, {"A": [7, 11]}, **groups)[0])[0], "A", 0.4, eue_mwh)


@pytest.mark.slow
def test_a_store_serves_its_own_region_first(tmp_path):
    groups = {
        "generators": [generator("g", 20, **ONE_IN_FIVE)],
        "storages": [storage("s", 8, 8, 8, "B")],
        "interfaces": [interface("A", "B")],
        "lines": [line("tie", "A", "B", 15, 15)],
    }
    samples, _ = simulate(imported(tmp_path, {"A": [4, 10], "B": [3, 5]}, **groups)[0], outage_patterns=4000)
    # In the second hour a full store covers B's 5 MW, and 3 of A's 10.
    assert_within_error(samples, "A", 0.4, 0.2 * 4 + 0.2 * (10 - 0.8 * 3))
    assert_within_error(samples, "B", 0.2 + 0.2 * 0.2, 0.2 * 3 + 0.2 * 0.2 * 5)


@pytest.mark.slow
def test_rts_gmlc_with_more_load(tmp_path):
    write_imported(read_pras(shared("data", "pras", "rts.pras")), tmp_path / "study")
    study = nraa.load(tmp_path / "study", outage_patterns=100).change(add_demand_mw=dict.fromkeys("123", 700))
    row = study.assess().adequacy.filter(region="System").row(0, named=True)
    error_ppm = row["normalised_eens_ppm"] * row["eens_se_gwh"] / row["eens_gwh"]
    # PRAS's figure is from 100 samples too.
    assert abs(row["normalised_eens_ppm"] - 470) < 3 * np.sqrt(2) * error_ppm < 100


def random_system(seed, steps=24):
    """Two regions with a generator-storage. Each of its limits is steady, changing, ample or zero."""
    random = np.random.default_rng(seed)

    def changing(most):
        return random.integers(0, most, steps)

    def any_limit(most):
        return [int(random.integers(1, most)), changing(most), NO_LIMIT, 0][random.choice(4, p=[0.4, 0.3, 0.2, 0.1])]

    efficiencies = {"chargeefficiency": 0.8, "dischargeefficiency": 0.9} if seed % 2 else {}
    sizes = [int(random.choice([10, 25, NO_LIMIT])) for _ in range(2)]
    inflow = changing(30) * (seed % 3 > 0)
    plant = generator_storage("dam", *sizes, 60, inflow, any_limit(30), any_limit(40), **efficiencies)
    return {"A": 20 + changing(60), "B": 20 + changing(40)}, {
        "generators": [generator("a", 40), generator("wind", changing(30)), generator("b", 40, "B")],
        "generatorstorages": [plant],
        "interfaces": [interface("B", "A", any_limit(20), any_limit(20))],
        "lines": [line("one", "A", "B", 5, changing(15)), line("two", "B", "A", 3, 9)],
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 7))
def test_each_hour_is_as_short_as_in_pras_own_network(tmp_path, seed):
    load, groups = random_system(seed)
    found = short_hours(imported(tmp_path, load, **groups)[0], "System")
    expected = unserved_mw(load, **groups)
    assert sum(expected) > 0
    assert [found.get(hour, 0) for hour in range(1, 25)] == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_an_interface_limits_lines_that_fail(tmp_path):
    half = {"failureprobability": 0.5, "repairprobability": 0.5}
    lines = [line("one", "A", "B", 10, 10, **half), line("two", "B", "A", 10, 10, **half)]
    groups = {"generators": [generator("a", 50)], "interfaces": [interface("A", "B", 12, 0)], "lines": lines}
    study, _ = imported(tmp_path, {"A": [5] * 24, "B": [15] * 24}, **groups)
    samples, shortfalls = simulate(study, outage_patterns=100)
    assert set(shortfalls.filter(region="B")["ens_mwh"]) == {3, 5, 15}
    assert_within_error(samples, "System", 24, 24 * (3 / 4 + 5 / 2 + 15 / 4))


@pytest.mark.slow
def test_inflow_that_a_full_store_cannot_hold_charges_another(tmp_path):
    dam = generator_storage("dam", 10, 10, 1, [10, 0], 0, 10)
    groups = {"generatorstorages": [dam], "storages": [storage("battery", 10, 10, 10)]}
    assert short_hours(imported(tmp_path, {"A": [0, 20]}, **groups)[0]) == {2: 10}


def tables_of(tmp_path, load=None, attributes=None, **groups):
    groups = {"generators": [generator("g", 10)]} | groups
    study = read_pras(write_pras(tmp_path / "system.pras", load or {"A": [5] * 4}, attributes, **groups))
    return study.tables, study.account


def test_units_and_rates_are_converted(tmp_path):
    groups = {
        "generators": [
            generator("g", 9, failureprobability=0.005, repairprobability=0.02),
            generator("never mended", 5, failureprobability=0.0, repairprobability=0.0),
        ],
        "storages": [storage("s", 1000, 2000, 3, chargeefficiency=0.8)],
    }
    tables, account = tables_of(tmp_path, {"A": [1500]}, {"power_unit": "kW", "energy_unit": "GWh"}, **groups)
    columns = ("capacity_mw", "forced_outage_rate", "mttr_h")
    assert tables["units"].select(columns).rows() == [(0.009, 0.2, 50), (0.005, 1, None)]
    assert tables["storage"].select("charge_mw", "capacity_mw", "energy_mwh", "initial_soc").row(0) == (1, 2, 3000, 0)
    assert tables["demand"]["demand_mw"].to_list() == [1.5]
    assert not account.losses


@pytest.mark.parametrize(
    ("groups", "mw", "words"),
    [
        ({"demandresponses": [demand_response("d", 7)]}, 7, "demand that shifts"),
        ({"storages": [storage("s", 2, 3, 4, carryoverefficiency=0.99)]}, 3, "carry-over"),
        ({"storages": [storage("s", 2, 3, [4, 4, 2, 2])]}, 3, "their means"),
        ({"storages": [storage("s", 2, 3, 4, chargeefficiency=[1, 1, 0.5, 1])]}, 3, "their means"),
        ({"generatorstorages": [generator_storage("s", 2, [1, 1, 3, 3], 4, 1, 0, 3)]}, 3, "their means"),
        ({"generators": [generator("g", 10, failureprobability=[0, 0, 0.5, 0])]}, 10, "outage rates"),
        ({"storages": [storage("s", 2, 3, 4)], "demandresponses": [demand_response("d", 7, -1.0)]}, 7, "last"),
    ],
)
def test_what_cannot_be_carried_is_a_loss(tmp_path, groups, mw, words):
    _, account = tables_of(tmp_path, **groups)
    assert [loss.mw for loss in account.losses] == [mw]
    with pytest.raises(StudyError, match=f"{words}.*--accept-losses"):
        account.raise_losses()


def test_what_has_no_effect_is_no_loss(tmp_path):
    groups = {
        "generators": [generator("g", 10, repairprobability=[1, 0.5, 0.2, 1])],
        "storages": [storage("idle", 0, 0, 4, carryoverefficiency=0.9)],
        "demandresponses": [demand_response("idle", 0)],
    }
    tables, account = tables_of(tmp_path, **groups)
    assert not account.losses
    assert tables["units"].select("unit", "forced_outage_rate").rows() == [("g", 0)]
    assert "storage" not in tables


def test_a_changing_rate_becomes_its_mean(tmp_path):
    # The chance of being out is 0, 0, 0.5 and 0.25.
    changing = generator("g", 10, failureprobability=[0, 0, 0.5, 0], repairprobability=0.5)
    tables, _ = tables_of(tmp_path, generators=[changing])
    assert tables["units"].select("forced_outage_rate", "mttr_h").row(0) == (0.1875, 2)


def test_load_that_is_shed_for_good_is_a_unit_until_the_last_step(tmp_path):
    tables, account = tables_of(tmp_path, demandresponses=[demand_response("d", 7, -1.0)])
    assert not account.losses
    assert tables["units"].filter(pl.col("unit") == "d")["capacity_mw"].item() == 7
    assert tables["availability_profiles"].select("hour_of_year", "availability").rows() == [(None, 1), (4, 0)]
