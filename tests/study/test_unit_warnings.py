"""Any one scenario, year, region, link or store in another unit gets one warning, which names it."""

import pytest

from nraa.study.load import load_study
from tests.support.studies import demand, hourly, link, store, unit, write_study

A_MW, B_MW = [5000] * 24, [2000] * 24
UNITS = [unit("a", 6000), unit("b", 2500, "B")]
SOUND = {"units": UNITS, "demand": demand(A_MW) + demand(B_MW, "B"), "links": [link("A", "B", 500, -400)]}
TWO_YEARS = {"study_years": [2027, 2028]}
WIND = hourly("capacity_factor", [0.3] * 24, region="A", technology="wind")
OTHER_STORE = store("other", 50, 100, "B")


def demand_by(column, sizes_mw):
    """A's demand at a size of its own for each value of `column`, beside B's sound demand."""
    return [
        row
        for value, size_mw in sizes_mw.items()
        for row in demand([size_mw] * 24, **{column: value}) + demand(B_MW, "B", **{column: value})
    ]


def inflows(sizes_mwh):
    return {
        "settings": {"climate_years": [2001]},
        "hydro_reservoirs": [{"reservoir": "lake", "units": "b", "energy_mwh": 1e6}],
        "hydro_inflows": [
            {"reservoir": "lake", "climate_year": year, "week": 1, "inflow_mwh": mwh} for year, mwh in sizes_mwh.items()
        ],
    }


def warnings_of(folder, tables):
    return [str(warning) for warning in load_study(write_study(folder, **(SOUND | tables))).warnings]


SLIPS = [
    ({"demand": demand_by("scenario", {"low": 5000, "high": 5.5})}, "A peaks at 5.5 in scenario high beside 6,000 MW"),
    (
        {"demand": demand_by("scenario", {"low": 5000, "high": 5.5e6})},
        "in scenario high beside 6,000 MW of units, as if it were in kW",
    ),
    ({"demand": demand_by("climate_year", {1: 5000, 2: 5, 3: 5100})}, "A peaks at 5 in climate year 2 beside"),
    ({"demand": demand_by("study_year", {2027: 5000, 2028: 5}), "settings": TWO_YEARS}, "in study year 2028 beside"),
    ({"demand": demand_by("target_year", {2026: 5, 2030: 5000})}, "in target year 2026 beside"),
    (
        {"demand": demand_by("scenario", {"low": 5000, "high": 5.5}), "units": UNITS[1:]},
        "A averages 5.5 in scenario high, but 5,000 in scenario low",
    ),
    (
        {"demand": demand([5] * 24) + demand(B_MW, "B"), "units": [unit("a", 6), UNITS[1]]},
        "A peaks at 5 beside 500 MW of links and a neighbour's peak of 2,000 MW, as if it were in GW",
    ),
    (
        {"demand": demand([5e6] * 24) + demand(B_MW, "B"), "units": UNITS[1:]},
        "A peaks at 5,000,000 beside 500 MW of links",
    ),
    (
        {
            "units": [unit("a", 6000, study_year=2027), unit("new", 6.2, study_year=2028), UNITS[1]],
            "settings": TWO_YEARS,
        },
        "A has a total of 6.2 in study year 2028, but 6,000 in study year 2027",
    ),
    (
        {"units": [*UNITS, unit("c", 400, study_year=2027), unit("c", 0.4, study_year=2028)], "settings": TWO_YEARS},
        "row 5, column capacity_mw: c has 0.4 in study year 2028, but 400",
    ),
    (
        {"units": [*UNITS, unit("c", 90_000)]},
        "row 4, column capacity_mw: c has 90,000 MW where A can use and export 5,500",
    ),
    ({"links": [link("A", "B", 0.5, -0.4)]}, "row 2, column max_flow_mw: A_B carries 0.5 MW where B peaks at 2,000 MW"),
    ({"links": [link("A", "B", 500, -0.4)]}, "column min_flow_mw: A_B carries 0.4 MW"),
    ({"links": [link("A", "B", 500_000, -400_000)]}, "as if it were in kW"),
    ({"links": [*SOUND["links"], link("A", "B", 1e6, -1e6, link="new")]}, "new carries 1,000,000 MW"),
    (
        {"storage": [store("s", 100, 0.2)]},
        "column energy_mwh: s has 0.2 MWh for 100 MW, or 0.002 h, as if its energy were in GWh",
    ),
    ({"storage": [store("s", 100, 200_000)]}, "or 2,000 h, as if its energy were in kWh"),
    ({"storage": [store("s", 1000, 100, technology="pumped")]}, "or 0.1 h"),
    ({"storage": [store("s", 0.3, 1800, technology="pumped")]}, "or its power in GW"),
    ({"storage": [store("s", 0.1, 0.2)]}, "s has only 0.2 MWh for 0.1 MW"),
    ({"storage": [store("s", 0.1, 0.2, "B"), OTHER_STORE]}, "row 2, column capacity_mw: s has only"),
    ({"storage": [store("s", 100_000, 200_000)]}, "s has 100,000 MW where A can use"),
    ({"storage": [store("s", 100, 200, charge_mw=0.1)]}, "column charge_mw: s charges at 0.1 MW but gives 100 MW"),
    (
        {"reserves": "study_year,region,frr_mw\n2027,A,300\n2028,A,0.3", "settings": TWO_YEARS},
        "row 3, column frr_mw: A has 0.3 in study year 2028",
    ),
    (
        {"demand_scaling": "study_year,region,factor\n2027,A,1.02\n2028,A,105", "settings": TWO_YEARS},
        "column factor: A has 1.02 in study year 2027, but 105 in study year 2028",
    ),
    (
        {"renewables": [{"region": "A", "technology": "wind", "capacity_mw": 4.5}], "capacity_factors": WIND},
        "A has 4.5 MW in all beside a peak of 5,000 MW",
    ),
    (inflows({2001: 9, 2002: 9000, 2003: 7000}), "lake takes in 9 in climate year 2001, but 8,000"),
    (inflows({2001: 0, 2002: 9000}), "the inflow of lake is all zero in climate year 2001"),
]


@pytest.mark.parametrize(("tables", "message"), SLIPS, ids=[message[-40:] for _, message in SLIPS])
def test_a_slip_gets_one_warning(tmp_path, tables, message):
    (warning,) = warnings_of(tmp_path, tables)
    assert message in warning


@pytest.mark.parametrize(
    "tables",
    [
        {"demand": demand_by("scenario", {"low": 2000, "high": 9000})},
        {"demand": demand([50_000] * 24) + demand([80] * 24, "B"), "units": [unit("a", 60_000), unit("b", 150, "B")]},
        {"links": [link("A", "B", 1e6, -1e6)]},
        {"links": [link("A", "B", 30, 0), link("A", "B", 99_999, -99_999, link="ample")]},
        {"storage": [store("small", 2, 1), store("lake", 700, 15e6, technology="pumped_open"), OTHER_STORE]},
        {"units": [*UNITS, unit("landfill", 0.5)]},
    ],
    ids=["growth", "an island", "no limit", "a weak link", "small and seasonal stores", "a small unit"],
)
def test_unusual_sizes_get_none(tmp_path, tables):
    assert warnings_of(tmp_path, tables) == []
