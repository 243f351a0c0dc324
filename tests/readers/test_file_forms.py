"""However a study is saved, it reads back as the same tables."""

import random
from datetime import date

import pytest
import xlsxwriter
from polars.testing import assert_frame_equal

from nraa.study.load import load_study
from tests.support.damage import FRACTIONS, TABLES
from tests.support.forms import add_sheet, write_somehow
from tests.support.seeds import quick_then_slow
from tests.support.studies import demand, unit, write_study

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


@pytest.mark.parametrize("seed", quick_then_slow(range(20), 6))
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
