"""What an Antares study's load, renewables, reserves, links and stores become, against sums done by hand."""

import pytest

from nraa.core.faults import StudyError
from nraa.study.importing import write_imported
from tests.support.antares import AntaresStudy, entry, table


@pytest.mark.slow
@pytest.mark.parametrize("version", ["700", "9.2"])
def test_every_part_of_the_balance_counts(tmp_path, version):
    study = AntaresStudy(tmp_path, ["A", "B"], version)
    study.load("a", 1000)
    study.load("b", -30)
    study.matrix("input/reserves/a.txt", 500, 500, 20, 500)  # in the Economy mode only the 20 MW of DSM add to load
    study.matrix("input/wind/series/wind_a.txt", [110, -10])
    study.matrix("input/solar/series/solar_a.txt", 5)
    study.matrix("input/hydro/series/a/ror.txt", 7)
    study.matrix("input/misc-gen/miscgen-a.txt", 1, 2, 3, 4, 5, 6, [40, -60], -25)
    study.cluster("a", "Coal", [400, 200], nominalcapacity=400, spinning=10)
    study.cluster("a", "Closed", 100, enabled="false")
    study.cluster("b", "Gas", 100)
    study.link("a", "b", 999, [200, 50])
    supply_mw = 50 + 5 + 7 + 21 - 10 - 25 + 270 + (130 + 50) / 2
    assert study.short_mwh() == {"A": [pytest.approx(168 * (1020 - supply_mw))], "B": [0]}


def test_the_simulated_weeks_are_the_horizon(tmp_path):
    study = AntaresStudy(tmp_path, **{"simulation.start": 3, "simulation.end": 19, "first-month-in-year": "July"})
    study.load("a", range(8760))
    imported = study.read()
    assert table(imported, "demand")["demand_mw"].to_list() == list(range(48, 48 + 336))
    assert imported.settings["study_years"] == [2031]
    assert "day 3 of a year that starts in July" in entry(imported, "336 hours").note


def test_renewable_clusters_stand_in_for_wind_only_when_the_study_says_so(tmp_path):
    study = AntaresStudy(tmp_path)
    study.matrix("input/wind/series/wind_a.txt", 70)
    as_factors = {"ts-interpretation": "production-factor", "unitcount": 3}
    study.cluster("a", "North", 0.5, kind="renewables", group="Wind Onshore", **as_factors)
    study.cluster("a", "South", 10, kind="renewables", group="Wind Onshore")
    study.cluster("a", "Off", 10, kind="renewables", enabled="false")
    assert table(study.read(), "renewables").rows() == [("A", "wind", 70)]
    study.settings("other preferences", {"renewable-generation-modelling": "clusters"})
    imported = study.read()
    assert table(imported, "renewables").rows() == [("A", "wind_onshore", 400)]
    assert set(table(imported, "capacity_factors")["capacity_factor"]) == {160 / 400}


@pytest.mark.slow
def test_the_adequacy_mode_holds_primary_reserve(tmp_path):
    study = AntaresStudy(tmp_path, mode="Adequacy")
    study.load("a", 100)
    study.cluster("a", "Gas", 100)
    study.matrix("input/reserves/a.txt", [10, 30], 0, 0, 50)
    assert table(study.read(), "reserves").select("fcr_mw", "rr_mw").rows() == [(10, 50)]
    assert study.short_mwh() == {"A": [pytest.approx(168 * 20)]}


@pytest.mark.parametrize(
    ("setting", "own", "limits_mw"),
    [
        ("local-values", "enabled", [10, 20]),
        ("true", "ignore", [20]),
        ("true", "infinite", [99_999, 20]),
        ("false", "infinite", []),
        ("null-for-physical-links", "enabled", [20]),
        ("infinite-for-physical-links", "ignore", [99_999, 20]),
    ],
)
def test_the_study_overrides_its_links(tmp_path, setting, own, limits_mw):
    study = AntaresStudy(tmp_path, ["A", "B", "C"])
    study.settings("optimization", {"transmission-capacities": setting})
    study.link("a", "b", 10, 5, **{"transmission-capacities": own})
    study.link("a", "c", 20, 5, **{"asset-type": "virt"})
    imported = study.read()
    assert (table(imported, "links")["max_flow_mw"].to_list() if "links" in imported.tables else []) == limits_mw


def test_a_store_counts_energy_as_what_it_can_give(tmp_path):
    study = AntaresStudy(tmp_path, version="9.2")
    study.store("a", "Battery", efficiency=0.9, efficiencywithdrawal=1.25, initiallevel=0.1)
    for name, value in {"PMAX-withdrawal": 0.5, "lower-rule-curve": 0.2, "inflows": 5}.items():
        study.matrix(f"input/st-storage/series/a/battery/{name}.txt", value)
    imported = study.read()
    columns = ("capacity_mw", "charge_mw", "energy_mwh", "charge_efficiency", "min_soc", "initial_soc")
    assert table(imported, "storage").select(columns).row(0) == pytest.approx((25, 40, 160, 0.72, 0.2, 0.2))
    assert set(table(imported, "storage_inflows")["inflow_mwh"]) == {4}
    assert not imported.account.losses


@pytest.mark.slow
def test_a_store_keeps_to_its_hourly_power(tmp_path):
    study = AntaresStudy(tmp_path)
    study.load("a", [40, 40] + [0] * 8758)
    study.store("a", "Battery")
    study.matrix("input/st-storage/series/a/battery/PMAX-withdrawal.txt", [0.2, 1])
    assert study.short_mwh() == {"A": [pytest.approx(30)], "A Battery": [0]}


def test_a_generator_of_series_gives_its_mean(tmp_path):
    study = AntaresStudy(tmp_path, generate="load")
    study.load("a", 1)
    settings = {"distribution": "Uniform", "capacity": 1000, "conversion": "true", "translation": "after-conversion"}
    study.ini("input/load/prepro/a/settings.ini", "general", settings)
    study.matrix("input/load/prepro/a/data.txt", 1, 1, 0, 1, 1, 1, rows=12)
    study.matrix("input/load/prepro/a/k.txt", *[[1, 2]] * 12, rows=24)
    study.matrix("input/load/prepro/a/conversion.txt", [-1e19, 0], [0, 0], [1, 1], [1e19, 1], rows=2)
    study.matrix("input/load/prepro/a/translation.txt", 7)
    imported = study.read()
    # Held to 1, a number from 0 to 1 has a mean of 0.5, and one from 0 to 2 a mean of 0.75.
    assert table(imported, "demand")["demand_mw"][:2].to_list() == [507, 757]
    assert entry(imported, "that Antares generates").is_loss


def _constraint(study, **properties):
    terms = {"name": "Corridor", "a%b": "1.0%2", "a.gas": 1, **properties}
    study.ini("input/bindingconstraints/bindingconstraints.ini", "0", terms)


LOSSES = {
    "1 binding constraint (Corridor)": (_constraint, 130),
    "1 strategic reserve": (lambda study: study.matrix("input/reserves/a.txt", 0, 12, 0, 0), 12),
    "changing rule curves": (
        lambda study: study.matrix("input/st-storage/series/a/s/upper-rule-curve.txt", [1, 0.9]),
        50,
    ),
    "negative inflows": (lambda study: study.matrix("input/st-storage/series/a/s/inflows.txt", -3), 3),
    "1 large store": (lambda study: study.store("a", "Lake", reservoircapacity=1e6), 50),
    "constraint on storage": (
        lambda study: study.ini("input/st-storage/constraints/a/s/additional-constraints.ini", "c", {}),
        50,
    ),
    "shed by price": (lambda study: study.ini("input/thermal/areas.ini", "unserverdenergycost", {"b": 0}), 60),
    "modeller": (lambda study: study.write("input/system.yml", "system:"), None),
}


@pytest.fixture
def plain(tmp_path):
    study = AntaresStudy(tmp_path, ["A", "B"], "9.3", mode="Adequacy")
    study.load("a", 90)
    study.load("b", 60)
    study.cluster("a", "Gas", 100)
    study.link("a", "b", 30, 10)
    study.store("a", "S")
    return study


@pytest.mark.parametrize("words", LOSSES)
def test_what_changes_adequacy_is_a_loss_with_its_megawatts(plain, words):
    add, mw = LOSSES[words]
    add(plain)
    (loss,) = plain.read().account.losses
    assert words in loss.what
    assert loss.mw == mw


def test_a_constraint_stops_the_import_unless_it_is_accepted_or_off(plain, tmp_path):
    _constraint(plain)
    with pytest.raises(StudyError, match=r"1 binding constraint.*--accept-losses"):
        write_imported(plain.read(), tmp_path / "study")
    assert not (tmp_path / "study").exists()
    write_imported(plain.read(), tmp_path / "study", accept_losses=True)
    assert "Corridor" in (tmp_path / "study/import-account.md").read_text(encoding="utf-8")
    plain.settings("optimization", {"include-constraints": "false"})
    assert not plain.read().account.losses


def test_the_settings_come_closest_to_antares(plain):
    chosen = ("shortfall_threshold_mw", "storage_strategy", "shortfall_sharing")
    assert [plain.read().settings[name] for name in chosen] == [0.5, "ddvoll", "local_first"]
    plain.settings("adequacy patch", {"include-adq-patch": "true"})
    plain.settings("other preferences", {"shedding-policy": "minimize duration"})
    assert [plain.read().settings[name] for name in chosen] == [0.5, "min_lol", "local_matching"]
