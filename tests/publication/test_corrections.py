"""An earlier edition still opens, and a difference from it is put down only to corrections that can cause it."""

import polars as pl
import pytest

from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.core.contracts import contracts
from nraa.dagster_project.cli.main import main
from nraa.model.derivations import derive
from nraa.publication.corrections import CORRECTION_NAMES, CORRECTIONS, corrections_in, explain
from nraa.publication.earlier import CompletedTables
from nraa.publication.edition import compare_tables
from nraa.publication.manifest import read_manifest, write_manifest
from nraa.study.load import load_study
from tests.support.stored_formats import FORMATS, unpack_edition
from tests.support.studies import demand, store, unit, write_study

LOLE = {"mart.adequacy": ["lole_h"]}
MAINTAINED = [unit("g", 100, scheduled_outage_h=500)]
TWO_YEARS = demand([50] * 24) + demand([60] * 24, climate_year=2002)
PROFILE = [{"region": "A", "month": month, "weight": 1} for month in range(1, 13)]
BATTERY = [store("s", 10, 20)]


def tables_of_study(folder, settings=None, **tables):
    return CompletedTables(derive(load_study(write_study(folder, settings, **tables))))


def causes(tables, differing, made_with=()):
    descriptions = explain(tables, made_with, differing).causes
    return {correction.name for correction in CORRECTIONS if correction.description in descriptions}


@pytest.mark.parametrize(
    ("settings", "tables", "expected"),
    [
        ({}, {"units": MAINTAINED, "storage": BATTERY}, set()),
        ({}, {"units": MAINTAINED, "demand": TWO_YEARS}, {"margin_on_mean_demand"}),
        ({}, {"units": MAINTAINED, "demand": TWO_YEARS, "maintenance_profiles": PROFILE}, {"coordinated_maintenance"}),
        ({"storage_strategy": "greedy"}, {"storage": BATTERY}, {"greedy_by_hours_left"}),
    ],
)
def test_only_the_rules_that_a_study_uses_are_named(tmp_path, settings, tables, expected):
    study = tables_of_study(tmp_path, settings, **tables)
    assert causes(study, LOLE) == expected
    assert causes(study, LOLE, made_with=CORRECTION_NAMES) == set()
    assert causes(study, {"mart.reserve_margins": ["margin_mw"]}) == set()


def test_a_correction_explains_only_the_columns_that_it_moves(tmp_path):
    study = tables_of_study(tmp_path, storage=BATTERY)
    assert causes(study, {"mart.analytic_adequacy": ["daily_peak_lole_days"]}) == {"riskiest_hour_of_day"}
    assert causes(study, {"mart.strategy_band": ["lole_h"]}) == {"greedy_by_hours_left"}
    assert causes(study, {"mart.adequacy": ["lole_se_h"]}) == set()
    table = "mart.capacity_value"
    assert causes(study, {table: ["value_se_mw"]}) == {"honest_intervals"}
    assert explain(study, (), {table: ["value_se_mw", "status"]}).unexplained == []
    assert explain(study, (), {table: ["value_se_mw", "value_mw"]}).unexplained == [table]


def test_a_rerun_is_compared_only_in_what_the_edition_has():
    published = {"mart.a": pl.LazyFrame({"key": [1, 2], "x": [1.0, 2.0], "y": [3.0, 4.0]})}
    rerun = {"mart.a": pl.LazyFrame({"key": [2, 1], "x": [2.0, 1.0], "y": [4.1, 3.0], "new": [0, 0]})}
    assert compare_tables(published, rerun | {"mart.new": pl.LazyFrame({"z": [1]})}, ("mart",)) == {"mart.a": ["y"]}
    assert compare_tables(published, {"mart.a": rerun["mart.a"].head(1)}, ("mart",)) == {"mart.a": ["key", "x", "y"]}


def test_an_edition_records_the_corrections_of_its_run(published):
    assert read_manifest(published.edition).corrections == list(CORRECTION_NAMES)


def test_what_a_warehouse_lacks_is_derived_or_blank(published):
    with tables_of(published.out) as whole:
        older = {name: whole[name] for name in ("meta.settings", "model.areas", "mart.adequacy")}
        older["mart.adequacy"] = older["mart.adequacy"].drop("lole_h")
        older["model.climate_years"] = whole["model.climate_years"].drop("weight")
        completed = CompletedTables(older)
        assert completed["model.climate_years"].collect()["weight"].to_list() == [0.5, 0.5]
        assert completed["mart.adequacy"].collect()["lole_h"].is_null().all()
        assert completed["mart.events"].collect().equals(contracts()["mart.events"].dtypes.to_frame())


@pytest.fixture
def first_edition(tmp_path):
    """The stored edition of the first release, sealed again without the report that it lacks."""
    edition = unpack_edition(FORMATS[0], tmp_path / "first")
    manifest = read_manifest(edition)
    files = {name: sha256 for name, sha256 in manifest.files.items() if name != "report.html"}
    write_manifest(edition, manifest.model_copy(update={"files": files, "checksum": "0" * 64}))
    return edition


@pytest.mark.slow
def test_every_command_takes_the_first_releases_warehouse(first_edition, tmp_path, capsys):
    old = str(first_edition)
    with tables_of(first_edition) as tables:
        assert corrections_in(tables) == []
    assert main(["report", old, "--to", str(tmp_path / "report.html")]) == 0
    assert main(["replay", old, "--to", str(tmp_path / "replay")]) == 0
    assert main(["diff", old, old, "--attribute", "--workers", "1", "--html", str(tmp_path / "diff.html")]) == 0
    assert main(["publish", old, "--to", str(tmp_path / "a"), "--study", str(first_edition / "inputs")]) == 0
    assert read_manifest(next((tmp_path / "a").iterdir())).corrections == []
    capsys.readouterr()
    status = main(["verify", old, "--rerun", "--workers", "1"])
    said = capsys.readouterr().out
    assert ("a corrected rule is the cause" if status else "the same figures") in said
    assert "no correction explains" not in said
