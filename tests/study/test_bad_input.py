"""Bad input is refused before any sampling, with every fault placed and given a remedy."""

import polars as pl
import pytest

from nraa.core import size_limits
from nraa.core.faults import StudyError
from nraa.dagster_project.cli.main import main
from nraa.study.load import load_study
from tests.support.studies import demand, hourly, link, store, unit, write_study

DAY = [50] * 24
TWO = demand(DAY) + demand(DAY, "B")
HEADER = "unit,region,technology,capacity_mw,forced_outage_rate"
WIND = [{"region": "A", "technology": "wind", "capacity_mw": 10}]


def factors(values, technology="wind", **keys):
    return hourly("capacity_factor", values, region="A", technology=technology, **keys)


def only_fault(folder, **overrides):
    with pytest.raises(StudyError) as caught:
        load_study(folder, overrides)
    assert len(caught.value.faults) == 1, caught.value
    return str(caught.value)


REFUSED = [
    (
        {"units": [unit("g", 100, "AA")]},
        "units.csv, row 2, column region: unknown region 'AA'. Use the nearest name, 'A'",
    ),
    (
        {"units": [unit("g", 100, forced_outage_rate=7)]},
        "row 2, column forced_outage_rate: 7 is above 1. Give a fraction of 1: 7% is 0.07",
    ),
    ({"units": [unit("g", 100), unit("G ", 50)]}, "units.csv, row 3, column unit: duplicate of row 2"),
    ({"units": [unit("g", 100), unit("g", 50, study_year=2027)]}, "row 3, column unit: duplicate of row 2"),
    (
        {"units": [unit("g", 100, ratingfactor=1)]},
        "row 1, column ratingfactor: unknown column. Use the nearest name, 'rating_factor'",
    ),
    ({"units": [unit("g", 100, MTTR=1)]}, "Use the nearest name, 'mttr_h'"),
    ({"units": [unit("g", 100, energy_mwh=1)]}, "column energy_mwh: units has no such column"),
    (
        {"units": "unit,region,technology,forced_outage_rate\ng,A,gas,0"},
        "column capacity_mw: a required column is missing",
    ),
    ({"units": f"{HEADER},capacity_mw\ng,A,gas,1,0,2"}, "column capacity_mw: the column appears twice"),
    ({"units": f"{HEADER}\ng,A,gas,,0"}, "row 2, column capacity_mw: the cell is blank"),
    ({"units": f"{HEADER}\ng,A,gas,100 MW,0"}, "row 2, column capacity_mw: '100 MW' is not a number"),
    ({"units": f"{HEADER}\ng,A,gas,NaN,0"}, "row 2, column capacity_mw: 'NaN' is not a number"),
    ({"units": f"{HEADER}\ng,A,gas,50%,0"}, "row 2, column capacity_mw: '50%' is a percentage"),
    ({"units": f"{HEADER}\ng,A,gas,-5,0"}, "row 2, column capacity_mw: -5 is out of range"),
    ({"units": f"{HEADER}\ng,A,gas,1,0,0"}, "row 2, column forced_outage_rate: there are cells beyond the last column"),
    ({"units": f'{HEADER}\n\n"g,A,gas,1,0\n'}, "units.csv, row 3: a quoted cell is malformed"),
    ({"units": f'{HEADER}\ng,A,gas,"1,250",0'}, "row 2, column capacity_mw: '1,250' is ambiguous"),
    ({"units": f"{HEADER.replace(',', ';')}\ng;A;gas;1.250;0"}, "row 2, column capacity_mw: '1.250' is ambiguous"),
    ({"units": f'{HEADER}\ng,A,gas,"1,5",0\nh,A,gas,2.5,0'}, "mixes decimal commas and decimal points"),
    ({"units": f"{HEADER}\n"}, "units.csv: it has no rows"),
    ({"units": ""}, "units.csv: it is empty"),
    (
        {"units": [unit("g", 100, forced_outage_rate=None)]},
        "column forced_outage_rate: unit 'g' has no forced outage rate",
    ),
    (
        {"units": [unit("g", 100, forced_outage_rate=0.1)]},
        "row 2, column mttr_h: a forced outage rate of 0.1 has no repair time",
    ),
    (
        {"units": [unit("g", 100, forced_outage_rate=0.6, mttr_h=9, scheduled_outage_h=4000)]},
        "add up to more than a year",
    ),
    ({"units": [unit("g", 100, maintenance_frequency=1.5)]}, "1.5 is not a whole number"),
    (
        {"units": [unit("g", 100, start_date="2028-01-01", end_date="2027-01-01")]},
        "column end_date: it ends on 2027-01-01, before",
    ),
    (
        {"units": [unit("g", 100, start_date="03/04/2027")]},
        "'03/04/2027' is ambiguous: it could be 2027-04-03 or 2027-03-04",
    ),
    ({"units": [unit("g", 100, start_date="2027-02-30")]}, "column start_date: '2027-02-30' is not a date"),
    ({"units": [unit("g", 100, start_date="2027")]}, "column start_date: '2027' is not a date"),
    ({"units": [unit("g", 100, study_year=2028)]}, "units.csv, column study_year: there are no rows"),
    (
        {"units": [unit("g", 100), unit("h", 1, scenario="medain")]},
        "unknown scenario 'medain'. Use the nearest name, 'median'",
    ),
    (
        {"units": [unit("g", 100, fuel="gaz", efficiency=0.5)], "fuels": "fuel,price_eur_per_gj\ngas,9"},
        "unknown fuel 'gaz'",
    ),
    ({"storage": [store("s", 1, 1, min_soc=0.6)]}, "storage.csv, row 2, column initial_soc: 0.5 is outside 0.6 to 1"),
    ({"storage": [store("s", 1, 1, charge_efficiency=0)]}, "column charge_efficiency: 0 is out of range"),
    ({"storge": [store("s", 1, 1)]}, "storge.csv: it is not the name of a table. Use the nearest name, 'storage'"),
    ({"links": [link("A", "A", 1, 0)]}, "links.csv, row 2, column to_region: the link starts and ends in 'A'"),
    ({"links": [link("A", "B", 1, 1)], "demand": TWO}, "column min_flow_mw: 1 is out of range"),
    ({"regions": "region,group\nA,A"}, "regions.csv, row 2, column group: 'A' is also a region"),
    ({"regions": "region,maintenance\nA,margn"}, "Use the nearest name, 'margin'"),
    ({"reserves": "region,rr_mw\nA,-1"}, "reserves.csv, row 2, column rr_mw"),
    (
        {"demand": demand(DAY)[:4] + demand(DAY)[7:]},
        "demand.csv, row 5, column hour: A, climate year 2001 is missing hour 5-7",
    ),
    ({"demand": demand(DAY) + demand(DAY)[3:4]}, "demand.csv, row 26, column hour: duplicate of row 5"),
    ({"demand": demand(DAY) + demand(DAY, study_year=2027)}, "row 26, column hour: duplicate of row 2"),
    ({"demand": TWO[:-1]}, "B, climate year 2001 is missing hour 24"),
    ({"demand": TWO + demand(DAY, climate_year=2002)}, "column climate_year: B has no rows for climate year 2002"),
    ({"demand": demand(DAY), "regions": "region\nA\nB"}, "B has no rows for climate year 2001"),
    ({"demand": demand([50] * 8784)}, "with 29 February left out"),
    ({"renewables": WIND}, "renewables.csv, row 2, column technology: 'A' 'wind' has no capacity factors"),
    ({"renewables": WIND, "capacity_factors": factors([0.5] * 24, "wnd")}, "Use the nearest name, 'A wnd'"),
    ({"renewables": WIND, "capacity_factors": factors([0.5] * 25)}, "goes past hour 24, where the demand ends"),
    (
        {"renewables": WIND, "capacity_factors": [r | {"hour": r["hour"] - 1} for r in factors([0.5] * 24)]},
        "counted from 0",
    ),
    (
        {"fixed_flows": hourly("import_mw", DAY, region="A", neighbour="X", climate_year=1999)},
        "A X has no rows for climate year 2001",
    ),
    (
        {"settings": {"outage_paterns": 3}},
        "study.toml, row 5: outage_paterns: unknown setting. Use the nearest name, 'outage_patterns'",
    ),
    ({"settings": {"outage_patterns": 0}}, "study.toml, row 4: outage_patterns: 0 is not accepted"),
    ({"settings": {"outage_patterns": True}}, "outage_patterns: True is not accepted"),
    ({"settings": {"outage_patterns": size_limits.SAMPLES + 1}}, "over the limit of 100,000,000"),
    ({"settings": {"publication_year": None}}, "publication_year: a required setting is missing"),
    ({"settings": {"study_years": [2027, 2027]}}, "List each entry once"),
    ({"settings": {"climate_years": [2001, 2002]}}, "A has no rows for climate year 2002"),
    ({"settings": {"group_standards_h.SEM": 3}}, "unknown group 'SEM'"),
    ({"settings": {"format_version": 99}}, "Upgrade nraa"),
    ({"settings": {"a b": 1}}, "study.toml, row 5: it is not valid TOML"),
]


@pytest.mark.parametrize(("study", "message"), REFUSED, ids=[message[-45:] for _, message in REFUSED])
def test_refused(tmp_path, study, message):
    assert message in only_fault(write_study(tmp_path, **study))


FLAGGED = [
    ({"demand": demand([0.05] * 24)}, "as if it were in GW"),
    ({"demand": demand([50_000] * 24)}, "as if it were in kW"),
    ({"demand": demand([50] * 23)}, "partway through a day"),
    ({"renewables": WIND, "capacity_factors": factors([0] * 24)}, "the profile of A wind is all zero"),
    ({"capacity_factors": factors([0.5] * 24)}, "A wind has no capacity in renewables"),
    (
        {
            "renewables": [WIND[0] | {"technology": "Solar PV"}],
            "capacity_factors": factors([0.6] + [0] * 23, "solar pv"),
        },
        "A Solar PV peaks at 00:00 UTC",
    ),
    (
        {"links": [link("A", "B", 5, -4), link("B", "A", 4, -5)], "demand": TWO},
        "row 3, column link: 'B_A' mirrors 'A_B'",
    ),
    (
        {"units": [unit("g", 100, forced_outage_rate=0.1, mttr_h=0.5)]},
        "a repair time of 0.5 h is under the hourly step",
    ),
    ({"units": [unit("g", 100, notes="old")]}, "column notes: unknown column, ignored"),
    ({"units": f"{HEADER},mttr_h\ng,A,gas,100,0"}, "row 2, column mttr_h: the row has fewer cells"),
    (
        {"reserves": "study_year,region,fcr_mw\n2027,A,1", "settings": {"study_years": [2027, 2028]}},
        "no rows in study year 2028",
    ),
    ({"budget": "a,b\n1,2"}, "budget.csv: it is not the name of a table, so it is ignored"),
]


@pytest.mark.parametrize(("study", "message"), FLAGGED, ids=[message[-45:] for _, message in FLAGGED])
def test_flagged(tmp_path, study, message):
    (warning,) = load_study(write_study(tmp_path, **study)).warnings
    assert message in str(warning)


def test_two_files_for_one_table(tmp_path):
    pl.read_csv(write_study(tmp_path) / "units.csv").write_parquet(tmp_path / "Units.parquet")
    assert "more than one source for units: Units.parquet, units.csv" in only_fault(tmp_path)


def test_a_fault_in_parquet_has_its_row(tmp_path):
    (write_study(tmp_path) / "demand.csv").unlink()
    pl.DataFrame(demand([50, 50, float("nan"), *DAY[3:]])).write_parquet(tmp_path / "demand.parquet")
    assert "demand.parquet, row 3, column demand_mw: nan is not a finite number" in only_fault(tmp_path)


def test_a_bad_override_is_laid_at_its_own_door(tmp_path):
    assert only_fault(write_study(tmp_path), sed=2).startswith(
        "--set: sed: unknown setting. Use the nearest name, 'seed'"
    )


def test_limits(tmp_path, monkeypatch):
    write_study(tmp_path, units=[unit("g", 50), unit("h", 50, "B")], demand=TWO)
    for name, words in (("REGIONS", "2 regions are over"), ("RESOURCES", "over the limit of 1 rows")):
        with monkeypatch.context() as patch:
            patch.setattr(size_limits, name, 1)
            assert words in only_fault(tmp_path)


@pytest.mark.parametrize("command", ["run", "validate"])
def test_every_fault_is_listed_in_one_pass_with_status_2(tmp_path, capsys, command):
    units = [unit("g", 100, "Q"), unit("h", -1), unit("i", 1, forced_outage_rate=7)]
    study = write_study(
        tmp_path / "study", {"sede": 1}, units=units, demand=demand(DAY)[1:], storage=[store("s", 1, -1)]
    )
    assert main([command, str(study), *(["--out", str(tmp_path / "out")] if command == "run" else [])]) == 2
    errors = [line for line in capsys.readouterr().err.splitlines() if line.startswith("error: ")]
    assert sorted(line.split(",")[0][7:] for line in errors) == [
        "demand.csv",
        "storage.csv",
        "study.toml",
        *["units.csv"] * 3,
    ]
    assert not (tmp_path / "out").exists()


def test_a_missing_study_is_bad_input(tmp_path, capsys):
    assert main(["validate", str(tmp_path / "nowhere")]) == 2
    assert "there is no study here" in capsys.readouterr().err
