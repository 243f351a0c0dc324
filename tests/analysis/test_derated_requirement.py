"""De-rating factors by technology, unit size and storage duration, and the requirement in de-rated MW."""

import pytest
from scipy.optimize import brentq

from nraa.analysis import Answer, Changes, derate, derate_fleet, increments, plant_classes
from tests.support import regrets, rts79
from tests.support.regrets import scenario_demand, write_peaks
from tests.support.studies import hourly, link, store, unit

NO_PLANT = Answer("found", 0.0, 0.0, 0.0)


def changes_of(folder, peaks_mw, settings=None, **tables):
    return Changes.load(write_peaks(folder, settings, {"median": peaks_mw}, **tables), "median", 2027)


def factors(classes, found):
    pairs = zip(classes, found.firm_mw, strict=True)
    return {(one.member, one.technology, one.duration_h): answer.value_mw / one.size_mw for one, answer in pairs}


def test_a_fleet_worked_by_hand(tmp_path):
    changes = changes_of(
        tmp_path,
        [2500] * 4,
        units=[unit("g", 1000, rating_factor=0.9), unit("late", 240, technology="oil", delivery_probability=0.5)],
        renewables=[{"region": "A", "technology": "wind", "capacity_mw": 400}],
        capacity_factors=hourly("capacity_factor", [0.25] * 24, region="A", technology="wind"),
        storage=[store("s", 100, 150, initial_soc=1)],
    )
    classes = plant_classes(changes, "A", 10, durations_h=[1, 2])
    # The store of 1.5 h is halfway between two rows, and only half the oil is expected.
    assert [one.fleet_mw for one in classes] == [1000, 120, 400, 50, 50]
    found = derate_fleet(changes.base, "A", classes, Answer("found", 300, 300, 300), 0.001)
    # Four hours are short, so a store's energy is worth a quarter as many MW.
    assert list(factors(classes, found).values()) == pytest.approx([0.9, 1, 0.25, 0.25, 0.5], abs=1e-3)
    derated_mw = 900 + 120 + 100 + 37.5
    assert (found.fleet.value_mw, found.requirement.value_mw) == pytest.approx((derated_mw, derated_mw + 300), abs=0.1)


def test_the_table_spans_the_fleets_own_sizes_and_durations(tmp_path):
    failing = {"forced_outage_rate": 0.1, "mttr_h": 5}
    units = [unit(f"g{mw}", mw, **failing) for mw in (20, 60, 200, 300, 400)]
    units += [unit("limited", 30, max_daily_capacity_factor=0.1), unit("broken", 70, forced_outage_rate=1)]
    changes = changes_of(tmp_path, [1200], units=units, storage=[store("short", 40, 10), store("long", 10, 200)])
    classes = plant_classes(changes, "A", 50, sizes_mw=[100], durations_h=[2])
    assert [(one.kind, one.size_mw, one.duration_h, one.fleet_mw) for one in classes] == [
        ("unit", 20, None, 20 + 30),
        ("unit", 100, None, 30 + 100),
        ("unit", 300, None, 100 + 300),
        ("unit", 400, None, 400),
        ("unit, daily limit", 100, None, 30),
        ("uprating", 50, None, 70),
        ("store", 100, 0.25, 40),
        ("store", 100, 2, 0),
        ("store", 100, 20, 10),
    ]
    assert [one.change.size_mw for one in classes] == pytest.approx([one.size_mw for one in classes])


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    """A lacks 400 MW for two hours beyond what the link brings. B has plant to spare, and a quarter of the peak."""
    return changes_of(
        tmp_path_factory.mktemp("group"),
        [],
        {"group_eens_standards_ppm.G": 1e6 * 500 / 26_000, "derating_regions": ["g"]},
        regions=[{"region": name, "group": "G"} for name in "AB"],
        units=[unit("a", 1000), unit("b", 3000, "B")],
        links=[link("A", "B", 100, -100)],
        demand=scenario_demand({"median": [1500, 1500]}) + scenario_demand({"median": []}, "B"),
    )


def test_a_groups_factors_depend_on_where_the_plant_stands(group):
    # Only three quarters of the group's perfect plant are in A, where it helps.
    classes = plant_classes(group, "G", 30, durations_h=[1])
    found = factors(classes, derate_fleet(group.base, "G", classes, NO_PLANT, 0.001))
    expected = {("A", "gas", None): 4 / 3, ("B", "gas", None): 0, ("A", "lossless_storage", 1): 2 / 3}
    assert found == pytest.approx(expected, abs=1e-3)


def test_derating_regions_may_name_a_group(group):
    # A gets a quarter of the new gas. The standard allows 500 of the 800 MWh, so A needs 150 MW and the group 200.
    found = derate(group.base, "G", increments(group, "G", 60, [1]), tolerance_mw=0.001)
    assert found.perfect_plant_mw == pytest.approx(200, abs=0.01)
    assert [answer.value_mw for answer in found.firm_mw] == pytest.approx([15 / 0.75, 30 / 0.75], abs=0.01)


def test_with_no_shortfall_left_there_is_no_derated_figure(tmp_path):
    changes = changes_of(tmp_path, [900])
    classes = plant_classes(changes, "A", durations_h=[])
    assert derate_fleet(changes.base, "A", classes, NO_PLANT).requirement == Answer("no shortfall to reduce")
    with pytest.raises(ValueError, match="out of reach"):
        derate_fleet(changes.base, "A", classes, Answer("out of reach"))
    with pytest.raises(ValueError, match="above 0"):
        plant_classes(changes, "A", sizes_mw=[0])


def test_a_factor_that_is_only_a_bound_gives_no_derated_figure(tmp_path):
    # A new unit could give 100 MW, but only 5 are lacking. At that factor the fleet would seem to be 50 MW.
    changes = changes_of(tmp_path, [1005], units=[unit("g", 1000, max_daily_capacity_factor=0.9)])
    found = derate_fleet(changes.base, "A", plant_classes(changes, "A", durations_h=[]), NO_PLANT)
    assert found.firm_mw[0].status.startswith("lower bound")
    assert found.requirement == Answer("a factor is only a lower bound")


@pytest.mark.slow
def test_a_larger_unit_has_the_lower_factor_that_convolution_gives(tmp_path):
    changes = Changes.load(rts79.write_rts79(tmp_path, 6000), "median", 2027)
    plant_mw = regrets.rts_option_mw("median")
    classes = plant_classes(changes, "A", durations_h=[])
    found = derate_fleet(changes.base, "A", classes, Answer("found", plant_mw, plant_mw, plant_mw, 0.0))
    rate = sum(count * mw * rate for count, mw, rate, _ in rts79.UNITS) / 3405

    def eens_mwh(more_mw):
        return regrets.rts_eens_mwh("median", plant_mw + more_mw)

    def firm_mw(size_mw):
        return brentq(lambda mw: eens_mwh(mw) - rate * eens_mwh(0) - (1 - rate) * eens_mwh(size_mw), 0, size_mw)

    assert [one.size_mw for one in classes] == [12, 100, 197, 400]
    for one, answer in zip(classes, found.firm_mw, strict=True):
        assert abs(answer.value_mw - firm_mw(one.size_mw)) < 3 * answer.se_mw < 0.2 * one.size_mw
    # The fleet's other sizes are interpolated, which costs less than sampling does.
    exact_mw = sum(count * firm_mw(mw) for count, mw, _, _ in rts79.UNITS)
    assert sum(one.fleet_mw * firm_mw(one.size_mw) / one.size_mw for one in classes) == pytest.approx(exact_mw, 0.005)
    assert abs(found.fleet.value_mw - exact_mw) < 2 * found.fleet.se_mw < 0.1 * exact_mw
