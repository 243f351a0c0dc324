"""Series and fleets from target years."""

import polars as pl
import pytest

from nraa.core.cases import Case
from nraa.core.faults import StudyError
from nraa.model.derivations import derive
from nraa.model.systems import Systems
from nraa.study.load import load_study
from tests.support.publishers import pemmdb_sheets, read, write_lines, write_sheets
from tests.support.studies import demand, hourly, unit, write_study

TECHNOLOGIES = [
    {"technology": "Gas", "kind": "units", "unit_size_mw": 500, "mttr_h": 24},
    {"technology": "batteries", "kind": "storage"},
    {"technology": "electrolyser", "kind": "ignored"},
]
FLEET = {"source_folder": "..", "sources.fleet": {"format": "pemmdb", "path": "p.xlsx", "zones": {"B": "UK00"}}}


def _warnings(study):
    return "\n".join(map(str, study.warnings))


def test_series_are_interpolated_by_climate_year_and_held_outside(tmp_path):
    levels = {(2025, 1): 100, (2025, 2): 200, (2030, 1): 150, (2030, 2): 400, (2033, 1): 180, (2033, 2): 100}
    dated = [({"target_year": target, "climate_year": year}, mw) for (target, year), mw in levels.items()]
    tables = {
        "demand": [row for keys, mw in dated for row in demand([mw] * 24, **keys)]
        + [row for year in (1, 2) for row in demand([7] * 24, "B", climate_year=year)],
        "fixed_flows": [r for k, mw in dated for r in hourly("import_mw", [-mw] * 24, region="A", neighbour="X", **k)],
    }
    study = load_study(write_study(tmp_path, {"study_years": [2024, 2027, 2030, 2032, 2035]}, **tables))
    systems = Systems(derive(study))
    expected = {2024: [100, 200], 2027: [120, 280], 2030: [150, 400], 2032: [170, 200], 2035: [180, 100]}
    for year, levels_mw in expected.items():
        for system, mw in zip(systems.of(Case("median", year)), levels_mw, strict=True):
            assert system.demand_mw[:, 0] == pytest.approx([mw, 7])
            assert system.fixed_import_mw[:, 0] == pytest.approx([-mw, 0])
    assert "2033 is the last target year of A, so its values are held for 2035" in _warnings(study)
    assert "2025 is the first target year of A X, so its values are held for 2024" in _warnings(study)


EARLY, LATE = (demand([5] * 24, target_year=year) for year in (2025, 2030))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (EARLY + LATE[1:], "target_year 2030 is missing hour 1"),
        (EARLY + LATE + demand([5] * 24, target_year=2025, climate_year=7), "climate year 7 of target year 2030"),
        (EARLY + LATE + demand([5] * 24), "has rows with a target_year and rows without"),
        (demand([5] * 24, target_year=2025, study_year=2027), "the row has a study_year too"),
    ],
)
def test_flawed_target_years_are_refused(tmp_path, rows, message):
    with pytest.raises(StudyError, match=message):
        load_study(write_study(tmp_path, demand=rows))


def _fleet(folder, technologies=TECHNOLOGIES, years=(2027, 2031), **tables):
    write_sheets(folder / "p.xlsx", pemmdb_sheets())
    tables |= {"demand": demand([50] * 24) + demand([500] * 24, "B"), "eraa_technologies": technologies}
    return load_study(write_study(folder / "study", {"study_years": years}, **tables), FLEET)


def test_totals_are_interpolated_and_split_beside_the_study_s_own_units(tmp_path):
    study = _fleet(tmp_path)
    units, storage, reserves = (
        study.tables[f"staging.{name}"].filter(region="B").collect() for name in ("units", "storage", "reserves")
    )
    assert units.select("study_year", "unit", "capacity_mw", pl.col("forced_outage_rate").round(9)).rows() == [
        *[(2027, f"B_gas_00{n}", mw, 0.07) for n, mw in enumerate([500, 500, 200], 1)],
        *[(2031, f"B_gas_00{n}", 500, 0.1) for n in (1, 2, 3)],
    ]
    assert storage.select("capacity_mw", "charge_mw", "energy_mwh").rows() == [(300, 150, 600), (600, 300, 1200)]
    assert reserves.select("fcr_mw", "frr_mw").rows() == [(30, 60), (0, 0)]
    assert "sheet Reserve Requirements, row 3: B has no FCR or FRR in 2030" in _warnings(study)
    assert "held for 2031" in _warnings(study)
    system = next(Systems(derive(study)).of(Case("median", 2027)))
    assert len(system.units.outage_parameters.names) == 4


def test_eraa_s_reserves_are_the_minima_of_a_group_that_has_a_row(tmp_path):
    """ERAA gives B 30 MW of FCR and 60 MW of FRR."""
    reserves = [{"region": "G", "fcr_mw": 20, "frr_mw": 100}]
    study = _fleet(tmp_path, years=[2027], regions="region,group\nA,\nB,G\n", reserves=reserves)
    rows = derive(study)["model.reserves"].filter(pl.col("region") != "A").collect()
    assert rows["region", "withheld_mw", "group_withheld_mw"].rows() == [("B", 90, 0), ("G", 120, 40)]
    assert "the 20 MW of G add nothing, as its members' own are 30 MW" in _warnings(study)


def test_a_region_s_own_reserves_and_technology_rows_come_first(tmp_path):
    own = {"region": "B", "technology": "gas", "kind": "units", "forced_outage_rate": 0}
    study = _fleet(tmp_path, [*TECHNOLOGIES, own], [2027], reserves=[{"region": "B", "fcr_mw": 9}])
    units = study.tables["staging.units"].filter(region="B").collect()
    assert units.select("capacity_mw", "forced_outage_rate").rows() == [(1200, 0)]
    assert study.tables["staging.reserves"].collect()["fcr_mw"].to_list() == [9]


@pytest.mark.parametrize(
    ("technologies", "tables", "message"),
    [
        (TECHNOLOGIES[:2], {}, "there is no row for electrolyser"),
        ([*TECHNOLOGIES[:2], {"technology": "electrolyser", "kind": "units"}], {}, "is a load of -50 MW"),
        ([*TECHNOLOGIES[1:], {"technology": "gas", "kind": "units"}], {}, "row 4, column mttr_h"),
        ([*TECHNOLOGIES[1:], {"technology": "gas", "kind": "storage", "fuel": "gas"}], {}, "no effect on storage"),
        ([*TECHNOLOGIES, TECHNOLOGIES[0]], {}, "duplicate of row 2"),
        (TECHNOLOGIES, {"units": [unit("mine", 5, "B")]}, "ERAA gives 'B' 'gas' too"),
    ],
)
def test_a_flawed_fleet_is_refused(tmp_path, technologies, tables, message):
    with pytest.raises(StudyError, match=message):
        _fleet(tmp_path, technologies, **tables)


def test_the_capacities_csv_needs_one_version_chosen(tmp_path):
    lines = [
        ["MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY", "DATA_VERSION", "STATUS"],
        ["IE00", 2030, 100, "Gas", "Pre-CfE", "Available on market"],
        ["IE00", 2030, 120, "Gas", "Post-CfE", "Available on market"],
    ]
    write_lines(tmp_path / "c.csv", lines)
    options = {"format": "eraa_capacities", "path": "c.csv", "zones": {"IE": "IE00"}}
    with pytest.raises(StudyError, match="it mixes Pre-CfE, Post-CfE"):
        read(tmp_path, **options)
    assert read(tmp_path, data_version="post-cfe", **options)[0].rows.collect()["capacity_mw"].to_list() == [120]


def test_a_technology_that_is_no_longer_listed_runs_down_with_a_warning(tmp_path):
    listed = [(2025, "coal", 500), (2025, "gas", 100), (2030, "gas", 100)]
    tables = {
        "eraa_capacities": [
            {"target_year": y, "region": "A", "technology": t, "capacity_mw": mw} for y, t, mw in listed
        ],
        "eraa_technologies": [{"technology": t, "kind": "units", "forced_outage_rate": 0} for t in ("coal", "gas")],
    }
    write_study(tmp_path, **tables).joinpath("units.csv").unlink()
    study = load_study(tmp_path)
    assert study.tables["staging.units"].collect()["capacity_mw"].to_list() == [300, 100]
    assert "A lists no coal in 2030" in _warnings(study)
