"""However a study is saved, it reads back as the same tables."""

import random
from datetime import date

import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

from nraa.contracts import layer_contracts
from nraa.study.load import load_study
from tests.forms import add_sheet, write_somehow
from tests.studies import demand, hourly, link, store, unit, write_study

FRACTIONS = {n for c in layer_contracts("staging") for n, column in c.columns.items() if column.unit == "fraction"}
EIRE = "Éire"
TABLES = {
    "regions": [{"region": "NA", "group": "Île", "lole_standard_h": 4.9}, {"region": EIRE, "group": "Île"}],
    "units": [
        # The 23rd settles the order of day and month for the whole column.
        unit("Pöölbeg, 1", 1250.0, "NA", forced_outage_rate=0.07, mttr_h=24.0, start_date=date(2027, 4, 3)),
        unit('The "new" one; 2', 99.5, EIRE, forced_outage_rate=0.125, mttr_h=1.5, start_date=date(2020, 11, 23)),
        unit("007", 12345.25, "NA", forced_outage_rate=0.0, fuel="gas", efficiency=0.58, end_date=date(2030, 12, 31)),
    ],
    "storage": [store("s", 50.0, 2000.5, "NA", charge_efficiency=0.85)],
    "links": [link("NA", EIRE, 1000.0, -1500.75)],
    "fuels": [{"fuel": "gas", "price_eur_per_gj": 9.25}],
    "reserves": [{"study_year": 2027, "region": "NA", "fcr_mw": 10.0}],
    "renewables": [{"region": EIRE, "technology": "wind", "capacity_mw": 4000.0}],
    "capacity_factors": hourly("capacity_factor", [h / 100 for h in range(24)], region=EIRE, technology="wind"),
    "demand": demand([990.5 + h for h in range(24)], "NA") + demand([70] * 24, EIRE),
    "fixed_flows": hourly("import_mw", range(-12, 12), region="NA", neighbour="X"),
}
SETTINGS = 'name = "test"\npublication_year = 2026\nstudy_years = [2027]\noutage_patterns = 1\n'


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    study = load_study(write_study(tmp_path_factory.mktemp("clean"), **TABLES))
    units = study.tables["staging.units"].collect()
    assert units.select("unit", "region", "capacity_mw", "start_date").row(0) == (
        "Pöölbeg, 1",
        "NA",
        1250.0,
        date(2027, 4, 3),
    )
    return study


def assert_same(study, clean):
    assert study.settings == clean.settings
    for name in TABLES:
        frames = (each.tables[f"staging.{name}"].collect() for each in (study, clean))
        assert_frame_equal(*frames, check_exact=True)


@pytest.mark.parametrize("seed", range(20))
def test_a_folder_in_any_form_gives_the_clean_tables(tmp_path, clean, seed):
    rng, folder = random.Random(seed), tmp_path / "my study [v2] é"
    folder.mkdir()
    text = SETTINGS.replace("\n", rng.choice(["\n", "\r\n"]))
    (folder / rng.choice(["study.toml", "Study.TOML"])).write_bytes(text.encode(rng.choice(["utf-8-sig", "utf-16"])))
    for name, rows in TABLES.items():
        write_somehow(rng, folder, name, rows, FRACTIONS)
    assert_same(load_study(folder), clean)


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_study_can_be_one_workbook(tmp_path, clean, seed):
    rng = random.Random(seed)
    with xlsxwriter.Workbook(tmp_path / "My study.xlsx") as book:
        settings = book.add_worksheet("Settings")
        lines = [("name", "test"), ("publication_year", 2026), ("study_years", 2027), ("outage_patterns", 1)]
        for row, line in enumerate([("Setting", "Value"), *lines]):
            settings.write_row(row, 0, line)
        for name, rows in TABLES.items():
            add_sheet(rng, book, name.replace("_", " ").title(), rows, FRACTIONS)
    assert_same(load_study(tmp_path / "My study.xlsx"), clean)
    assert_same(load_study(tmp_path), clean)


def test_names_match_across_tables_in_any_case(tmp_path):
    study = load_study(
        write_study(
            tmp_path,
            regions="region\nNorth West",
            units=[unit("g", 9, " NORTH  west")],
            demand=demand([5] * 24, "north west"),
        )
    )
    for name in ("units", "demand"):
        assert set(study.tables[f"staging.{name}"].collect()["region"]) == {"North West"}
