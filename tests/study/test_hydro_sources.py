"""Hydro from ERAA's and the climate database's files."""

import numpy as np
import pytest

from nraa.core.cases import Case
from nraa.core.faults import StudyError
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.eraa_files import inflow_lines
from tests.support.publishers import read, write_lines
from tests.support.studies import demand, unit, write_study

SOURCE = {"format": "eraa_hydro", "path": "*.csv", "zones": {"A": "AA00"}}
SIZES = [
    ["zone", "type", "variable", "value"],
    ["AA00", "Run-of-River and pondage", "Total turbining capacity (MW)", 40],
    ["AA00", "Reservoir", "Total turbining capacity (MW)", 100],
    ["AA00", "Reservoir", "Reservoir capacity (GWh)", 50],
    ["AA00", "Pump Storage - Open Loop", "Total turbining capacity (MW)", 30],
    ["AA00", "Pump Storage - Open Loop", "Total pumping capacity (MW)", -20],
    ["AA00", "Pump Storage - Open Loop", "Cumulated (upper or head) reservoir capacity (GWh)", 2],
    ["AA00", "Pump Storage - Closed Loop", "Total turbining capacity (MW)", 0],
    ["AA00", "Pump Storage - Closed Loop", "Total pumping capacity (MW)", "NA"],
]
WEEKLY = [
    "zone",
    "week",
    "year",
    "Inflow into reservoirs per week in GWh",
    "Inflow into pump-storage reservoirs in GWh",
]


def _weekly(year=1, **changed):
    """Return 7 GWh a week for the reservoir, and 0.7 for the pumped store. `changed` has other cells, as w53."""
    return [["AA00", week, year, *changed.get(f"w{week}", (7, 0.7))] for week in range(1, 54)]


def _load(folder, files, options=None, years=(2030,), **tables):
    for name, lines in files.items():
        write_lines(folder / f"{name}.csv", lines)
    study = write_study(folder / "s", {"study_years": years}, demand=demand([90] * 48, climate_year=1), **tables)
    return load_study(study, {"source_folder": "..", "sources.water": SOURCE | (options or {})})


def _rows(study, table, *columns):
    return study.tables[f"staging.{table}"].select(columns).collect().rows()


def _daily_mwh(folder, name, lines, **options):
    write_lines(folder / f"{name}.csv", lines)
    return [inflow.daily_mwh for inflow in read(folder, ["A"], **SOURCE | options)[0].hydro.inflows.values()]


def test_the_climate_database_s_files_make_the_plants_and_their_water(tmp_path):
    levels = [
        ["zone", "week", "Minimum Reservoir levels", "Maximum Reservoir level"],
        ["AA00", 1, 0.4, 0.8],
        ["AA00", 2, 0.1, 0.9],
    ]
    files = {"sizes": SIZES, "inflows": [WEEKLY, *_weekly(), *_weekly(2, w9=("NA", 1))], "levels": levels}
    study = _load(tmp_path, files)
    reservoirs = _rows(study, "hydro_reservoirs", "units", "energy_mwh", "initial_level", "final_level")
    assert reservoirs == [("A_reservoir", 50_000, pytest.approx(0.6), pytest.approx(0.6))]
    assert _rows(study, "hydro_limits", "week", "min_level", "max_level") == [(1, 0.1, 0.9)]
    assert _rows(study, "storage", "capacity_mw", "charge_mw", "energy_mwh", "charge_efficiency") == [
        (30, 20, 2000, 0.75)
    ]
    system = next(Systems(derive(study)).of(Case("median", 2030)))
    assert system.energy_limits.inflow[0] == pytest.approx([1000, 1000])
    assert system.stores.inflows_mwh[0] == pytest.approx(100 / 24)
    assert "the run of river of A (40 MW) is left out" in "".join(map(str, study.warnings))


@pytest.mark.parametrize(("week_53_gwh", "last_day_mwh"), [(7.7, 1100), (1.1, 1100), ("NA", 0)])
def test_week_53_gives_only_one_day_s_water(tmp_path, week_53_gwh, last_day_mwh):
    reservoir, _ = _daily_mwh(tmp_path, "inflows", [WEEKLY, *_weekly(w53=(week_53_gwh, 0))])
    assert reservoir[1] == pytest.approx([1000] * 364 + [last_day_mwh])


@pytest.mark.parametrize(("year", "dropped"), [(2028, 59), (2030, 365)])
def test_of_366_days_the_leap_day_is_left_out(tmp_path, year, dropped):
    (river,) = _daily_mwh(tmp_path, f"AA00_Hydro_Inflows_HRR_{year}", inflow_lines("DAY", [range(366)]), unit="gwh")
    assert river[1] == pytest.approx(1000 * np.delete(np.arange(366), dropped))


def test_eraa_s_inflows_go_to_its_fleet_between_target_years(tmp_path):
    sizes = {"run_of_river": (10, None), "reservoir": (150, 9000), "open_loop_pumping": (30, 500)}
    capacities = [
        {"target_year": year, "region": "A", "technology": name, "capacity_mw": mw, "energy_mwh": mwh}
        for year in (2028, 2032)
        for name, (mw, mwh) in sizes.items()
    ]
    technologies = [
        {"technology": "run_of_river", "kind": "renewables"},
        {"technology": "reservoir", "kind": "units", "unit_size_mw": 100, "forced_outage_rate": 0},
        {"technology": "open_loop_pumping", "kind": "storage", "unit_size_mw": 20},
    ]
    files = {
        "AA00_Hydro_Inflows_HRR_2028": inflow_lines("DAY", [[48, 999] + [48] * 363, [1] * 365]),
        "AA00_Hydro_Inflows_HRR_2032": inflow_lines("DAY", [[144, 999] + [144] * 363, [1] * 365]),
        "AA00_Hydro_Inflows_HRI_2028": inflow_lines("WEEK", [[7000] * 52]),
        "AA00_Hydro_Inflows_HOL_2028": inflow_lines("WEEK", [[300] * 52]),
        "ZZ00_Hydro_Inflows_HRI_2028": [["not read"]],
    }
    study = _load(tmp_path, files, years=[2028, 2029], eraa_capacities=capacities, eraa_technologies=technologies)
    factors = study.tables["staging.capacity_factors"].collect()
    assert factors.filter(hour=1)["study_year", "capacity_factor"].rows() == [(2028, 0.2), (2029, 0.3)]
    assert factors.filter(hour=25)["capacity_factor"].to_list() == [1, 1]
    reservoirs = _rows(study, "hydro_reservoirs", "study_year", "units", "energy_mwh")
    assert reservoirs == [(None, "A_reservoir_001+A_reservoir_002", 9000)]
    assert _rows(study, "hydro_inflows", "week", "inflow_mwh") == [(week, 7000) for week in range(1, 53)]
    by_store = dict(_rows(study, "storage_inflows", "unit", "inflow_mwh"))
    assert by_store == pytest.approx({"A_open_loop_pumping_001": 200, "A_open_loop_pumping_002": 100})


def test_a_study_s_own_reservoir_takes_the_water_of_the_technology_that_is_named(tmp_path):
    tables = {
        "units": [unit("dam", 100) | {"technology": "Hydro"}],
        "hydro_reservoirs": [{"reservoir": "lake", "units": "dam", "energy_mwh": 123}],
    }
    files = {f"AA00_Hydro_Inflows_{code}_2030": inflow_lines("WEEK", [[700] * 52]) for code in ("HRI", "HPI")}
    options = {"technologies": {"hydro": ["HRI", "pondage"]}}
    study = _load(tmp_path, files, options, **tables)
    assert set(_rows(study, "hydro_inflows", "reservoir", "inflow_mwh")) == {("lake", 1400)}
    with pytest.raises(StudyError, match="also gives the hydro_inflows of lake"):
        _load(tmp_path, files, options, hydro_inflows=[{"reservoir": "lake", "week": 1, "inflow_mwh": 1}], **tables)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"inflows": [WEEKLY, *_weekly(w9=("NA", 1))]},
            "row 10, column Inflow .* no inflow in week 9 of climate year 1",
        ),
        ({"inflows": [WEEKLY, *_weekly(1982)]}, "AA00 has no .* inflow for climate year 1; it has 1982"),
        ({"inflows": [WEEKLY, *_weekly(), *_weekly()]}, "row 55: week 1 of climate year 1 is given twice"),
        ({"inflows": [WEEKLY, *_weekly(w2=(-1, 1))]}, "row 3, .* -1 is out of range"),
        ({}, "a reservoir in AA00, but no inflow for it"),
    ],
)
def test_flawed_water_is_refused_once(tmp_path, files, message):
    with pytest.raises(StudyError, match=message) as refused:
        _load(tmp_path, {"sizes": SIZES} | files)
    assert len(refused.value.faults) == 1


def test_a_gap_can_take_the_mean_of_the_other_years(tmp_path):
    inflows = [WEEKLY, *_weekly(w9=("NA", 1)), *_weekly(2, w9=(1, 1)), *_weekly(3, w9=(4, 1))]
    study = _load(tmp_path, {"sizes": SIZES, "inflows": inflows}, {"fill_gaps": True})
    assert dict(_rows(study, "hydro_inflows", "week", "inflow_mwh"))[9] == pytest.approx(2500)
    assert [repair.series for repair in study.sourced[0].repairs] == ["AA00 reservoir, week 9 of climate year 1"]


def test_a_zone_or_a_target_year_with_no_file_is_reported(tmp_path):
    names = ["AA00_Hydro_Inflows_HOL_2028", "AA00_Hydro_Inflows_HOL_2030", "AA01_Hydro_Inflows_HRI_2030"]
    files = dict.fromkeys(names, inflow_lines("WEEK", [[700] * 52]))
    storage = [{"unit": "s", "region": "A", "technology": "open loop", "capacity_mw": 10, "energy_mwh": 100}]
    warnings = "".join(map(str, _load(tmp_path, files, {"zones": {"A": ["AA00", "AA01"]}}, storage=storage).warnings))
    for words in ("open loop lacks that of AA01", "no inflow for AA01 reservoir in 2028", "A has no reservoir plant"):
        assert words in warnings


def test_one_reservoir_does_not_take_the_water_of_two_technologies(tmp_path):
    units = [unit(name, 100) | {"technology": name} for name in ("reservoir", "pondage")]
    reservoirs = [{"reservoir": "lake", "units": "reservoir+pondage", "energy_mwh": 123}]
    files = {f"AA00_Hydro_Inflows_{code}_2030": inflow_lines("WEEK", [[700] * 52]) for code in ("HRI", "HPI")}
    with pytest.raises(StudyError, match="lake has units of several technologies"):
        _load(tmp_path, files, units=units, hydro_reservoirs=reservoirs)
