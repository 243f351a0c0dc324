"""The capacities file of ERAA 2025, and its further files."""

import pytest

from nraa.core.faults import StudyError
from nraa.study.load import load_study
from tests.support.publishers import read, write_lines
from tests.support.studies import demand, write_study

FINAL, MARKET, BEHIND = "ERAA 2025 final", "Available on market", "Out of market \N{EN DASH} behind the meter"
CAPACITIES = [
    [
        "data_version",
        "Target year",
        "Market_Node",
        "Technology",
        "Technology_Simplified",
        "Operational_Status",
        "Value",
    ],
    [FINAL, 2030, "AA00", "Natural gas", "Gas", MARKET, 900],
    [FINAL, 2030, "AA00", "Natural gas", "Gas", "Mothballed", 70],
    ["ERAA 2024", 2030, "AA00", "Natural gas", "Gas", None, 800],
    [FINAL, 2030, "AA00", "Light oil", "Oil", MARKET, 30],
    [FINAL, 2030, "AA00", "Heavy oil", "Oil", MARKET, 10],
    [FINAL, 2030, "AA00", "Battery utility scale", "Battery", MARKET, 100],
    [FINAL, 2030, "AA00", "Battery residential", "Battery", BEHIND, 20],
    [FINAL, 2030, "AA00", "Closed loop pumping", "Hydro", MARKET, 300],
    [FINAL, 2030, "AA00", "DSR", "DSR", MARKET, 60],
    [FINAL, 2030, "ZZ00", "Natural gas", "Gas", MARKET, 5],
]
FURTHER = {
    "batteries": [
        ["MARKET_NODE", "OP_STAT", "MAX LOAD CAP (MW)", "STORAGE CAPACITY (MWh)", "TARGET_YEAR", "data_version"],
        ["AA00", MARKET, 90, 400, 2030, FINAL],
        ["AA00", BEHIND, 20, 30, 2030, FINAL],
        ["AA00", MARKET, 1, 1, 2030, "ERAA 2024"],
    ],
    "hydro": [
        ["MARKET_NODE", "PEMMDB_PLANT_TYPE", "MAX PUMPING CAP (MW)", "Storage Capacity [TWh]", "TARGET_YEAR"],
        ["AA00", "Closed loop pumping", 280, 0.002, 2030],
        ["AA00", "Run of river", None, None, 2030],
    ],
    "bands": [
        [
            "MARKET_NODE",
            "TARGET_YEAR",
            "DA activation price (EUR/MWh)",
            "Max hours dispatched per day [h]",
            "MAX CAP (MW)",
        ],
        ["AA00", 2030, 300, 6, 45],
        ["AA00", 2030, 900, 24, 15],
    ],
    "outages": [
        ["MARKET_NODE", "TARGET_YEAR", "Technology", "Weighted Average Forced Outage Rate"],
        ["AA00", 2030, "Gas", 0.05],
        ["AA00", 2030, "Oil", 0.1],
    ],
    "derating": [
        ["MARKET_NODE", "TARGET_YEAR", "PEMMDB_FUEL_TYPE", "Weighted Average Derating Ratio"],
        ["AA00", 2030, "Gas", 0.9],
    ],
}
SOURCE = {"format": "eraa_capacities", "path": "*.csv", "zones": {"A": "AA00"}, "data_version": FINAL, "status": MARKET}


def _read(folder, files=(), **options):
    for name, lines in ({"capacities": CAPACITIES} | dict(files)).items():
        write_lines(folder / f"{name}.csv", lines)
    sourced, warnings = read(folder, ["A"], **SOURCE | options)
    return sourced.rows.collect(), warnings


def test_one_version_and_the_chosen_statuses_count(tmp_path):
    rows, warnings = _read(tmp_path, status=[MARKET, "mothballed"], technologies={"oil": "Oil"})
    expected = {"battery_utility_scale": 100, "closed_loop_pumping": 300, "dsr": 60, "natural_gas": 970, "oil": 40}
    assert dict(rows["technology", "capacity_mw"].rows()) == expected and not warnings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data_version": None}, "column data_version: it mixes ERAA 2025 final, ERAA 2024"),
        (
            {"status": (), "path": "capacities.csv"},
            "column Operational_Status: it mixes Available on market, Mothballed",
        ),
        ({"status": "Retired"}, "no row is of 'Retired'"),
        ({"path": "hydro.csv"}, "describe capacities, but give none"),
    ],
)
def test_a_choice_that_is_lacking_or_wrong_is_refused(tmp_path, options, message):
    with pytest.raises(StudyError, match=message):
        _read(tmp_path, FURTHER, **options)


def test_batteries_take_the_energy_of_their_own_status(tmp_path):
    rows, _ = _read(tmp_path, FURTHER, status=[MARKET, "Out of market - behind the meter"])
    assert rows.drop_nulls("energy_mwh")["technology", "charge_mw", "energy_mwh"].rows() == [
        ("battery_residential", 20, 30),
        ("battery_utility_scale", 90, 400),
        ("closed_loop_pumping", 280, 2000),
    ]


def test_a_derating_ratio_applies_only_to_the_capacity_that_is_derated(tmp_path):
    header, gas = FURTHER["derating"]
    rows, _ = _read(tmp_path, {"derating": [[*header, "Sum of Derated Capacity (MW)"], [*gas, 450]]})
    assert rows["rating_factor"].drop_nulls().to_list() == pytest.approx([0.95])


def test_bands_that_differ_from_the_total_and_copied_rows_are_reported(tmp_path):
    assert "AA00 in 2030 (45 MW, not 60)" in _read(tmp_path, {"bands": FURTHER["bands"][:2]})[1]
    with pytest.raises(StudyError, match="row 4: the row repeats an earlier one"):
        _read(tmp_path, {"hydro": [*FURTHER["hydro"], FURTHER["hydro"][1]]})


def test_the_further_files_reach_the_units_and_stores(tmp_path):
    _, warnings = _read(tmp_path, FURTHER)
    technologies = [
        *({"technology": name, "kind": "units", "mttr_h": 24} for name in ("natural_gas", "light_oil", "heavy_oil")),
        *({"technology": name, "kind": "storage"} for name in ("battery_utility_scale", "closed_loop_pumping")),
        {"technology": "dsr", "kind": "units", "forced_outage_rate": 0},
    ]
    folder = write_study(
        tmp_path / "s", {"study_years": [2030]}, demand=demand([900] * 24), eraa_technologies=technologies
    )
    (folder / "units.csv").unlink()
    tables = load_study(folder, {"source_folder": "..", "sources.fleet": SOURCE}).tables
    figures = (
        "capacity_mw",
        "forced_outage_rate",
        "rating_factor",
        "max_daily_capacity_factor",
        "offer_price_eur_per_mwh",
    )
    assert tables["staging.units"].collect()["unit", *figures].rows() == [
        ("A_dsr_300eur_6h_001", 45, 0, None, 0.25, 300),
        ("A_dsr_900eur_24h_001", 15, 0, None, 1, 900),
        ("A_heavy_oil_001", 10, 0.1, None, None, None),
        ("A_light_oil_001", 30, 0.1, None, None, None),
        ("A_natural_gas_001", 900, 0.05, 0.9, None, None),
    ]
    stores = tables["staging.storage"].collect()
    assert stores["capacity_mw", "charge_mw", "energy_mwh"].rows() == [(100, 90, 400), (300, 280, 2000)]
    assert not warnings
