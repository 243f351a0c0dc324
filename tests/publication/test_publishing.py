"""Editions are whole, never replaced, verifiable, and safe to open."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta

import duckdb
import fastexcel
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import nraa
from nraa.core.contracts import layer_contracts
from nraa.dagster_project.cli.main import main
from nraa.publication import edition as filling
from nraa.publication.manifest import read_manifest, write_manifest
from tests.support.editions import TITLE
from tests.support.pipeline import COMMAND, query, run
from tests.support.studies import unit, write_study


def publish(out, archive, *more):
    return main(["publish", str(out), "--to", str(archive), *map(str, more)])


def checksums(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


@pytest.fixture
def copy(published, tmp_path):
    return shutil.copytree(published.edition, tmp_path / "archive" / "copy", copy_function=shutil.copyfile)


def test_the_manifest_covers_everything(published):
    manifest, files = json.loads((published.edition / "manifest.json").read_bytes()), checksums(published.edition)
    assert published.edition.name == "script-img-src-x-onerror-document-title-ran-eire-2026-001"
    assert manifest["files"] == {name: sha256 for name, sha256 in files.items() if name != "manifest.json"}
    assert checksums(published.edition / "inputs") == checksums(published.study)
    assert files["warehouse.duckdb"] == checksums(published.out)["warehouse.duckdb"]
    assert (manifest["study"], manifest["seed"], manifest["settings"]["outage_patterns"]) == (TITLE, 1, 4)
    assert manifest["versions"]["nraa"] == nraa.__version__
    assert len(manifest["checks"]) == len(query(published.out, "FROM meta.checks"))


def test_the_marts_are_the_same_in_every_form(published):
    book = fastexcel.read_excel(published.edition / "marts.xlsx")
    for mart in layer_contracts("mart"):
        rows, stem = query(published.out, f"FROM {mart.name}"), published.edition / "marts" / mart.table
        assert_frame_equal(pl.read_parquet(stem.with_suffix(".parquet"), glob=False), rows)
        text = pl.read_csv(stem.with_suffix(".csv").read_bytes(), schema=rows.schema)
        assert_frame_equal(text.with_columns(pl.col(pl.String).str.strip_prefix("'")), rows)
        if len(rows):
            assert_frame_equal(book.load_sheet(mart.table[:31]).to_polars().cast(rows.schema), rows)


def test_no_name_becomes_a_formula(published):
    with zipfile.ZipFile(published.edition / "marts.xlsx") as book:
        sheets = b"".join(book.read(name) for name in book.namelist() if "worksheets/" in name)
    assert b">=1+1<" in sheets
    assert b">{=2*2}<" in sheets
    assert b"<f" not in sheets.replace(b"<formatCode", b"")
    assert ",'=1+1," in (published.edition / "marts" / "adequacy.csv").read_text(encoding="utf-8")


def test_sensitivities_and_indicators_are_those_of_the_notebook(published):
    study = nraa.load(published.study)
    base = study.assess()
    marts = query(published.out, "FROM mart.adequacy").select(base.adequacy.columns)
    assert_frame_equal(marts, base.adequacy, check_dtypes=False, check_row_order=False)
    rows = query(published.out, "SELECT * EXCLUDE sensitivity FROM mart.sensitivities WHERE sensitivity = '{=2*2}'")
    expected = study.change(scale_demand={"G": 1.05}).assess().minus(base)
    assert_frame_equal(rows, expected.select(rows.columns))
    assert rows.filter(region="G")["lole_change_h"].min() > 0


@pytest.mark.parametrize("name", ["warehouse.duckdb", "manifest.json", "marts/adequacy.csv", "inputs/units.csv"])
def test_verify_finds_one_altered_bit(copy, capsys, name):
    assert main(["verify", str(copy)]) == 0
    content = bytearray((copy / name).read_bytes())
    content[len(content) // 2] ^= 1
    (copy / name).write_bytes(content)
    assert main(["verify", str(copy.parent)]) == 1
    assert f"copy: {name} is altered" in capsys.readouterr().out


def test_verify_finds_files_that_came_and_went(copy, capsys):
    (copy / "marts" / "events.csv").rename(copy / "marts" / "other.csv")
    assert main(["verify", str(copy)]) == 1
    (copy / "manifest.json").unlink()
    assert main(["verify", str(copy)]) == 1
    assert capsys.readouterr().out.splitlines() == [
        "copy: marts/events.csv is missing",
        "copy: marts/other.csv was added",
        "copy: manifest.json is missing",
    ]
    assert main(["verify", str(copy / "marts")]) == 2


def test_an_edition_is_never_replaced_or_written_into(published, copy, capsys):
    earlier = copy.rename(copy.with_name(published.edition.name))
    before = checksums(earlier)
    assert publish(published.out, earlier.parent, "--edition", earlier.name.upper()) == 2
    assert publish(published.out, earlier.parent, "--edition", "../elsewhere") == 2
    assert publish(published.out, earlier) == 2
    assert main(["report", str(earlier)]) == 2
    assert run(published.study, earlier) == 2
    assert capsys.readouterr().err.count(" never ") == 4
    assert publish(published.out, earlier.parent) == 0
    assert sorted(path.name[-3:] for path in earlier.parent.iterdir()) == ["001", "002"]
    assert checksums(earlier) == before


def test_a_failed_publication_leaves_nothing(published, tmp_path, monkeypatch, capsys):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(filling, "write_workbook", full_disk)
    assert publish(published.out, tmp_path) == 1
    assert "Nothing was published" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_inputs_that_are_not_the_runs_are_refused(published, tmp_path, capsys):
    study = shutil.copytree(published.study, tmp_path / "study")
    (study / "units.csv").write_text((study / "units.csv").read_text().replace("100", "101"))
    (study / "reserves.csv").rename(study / "fuels.csv")
    assert publish(published.out, tmp_path / "archive", "--study", study) == 2
    errors = capsys.readouterr().err
    assert all(
        text in errors for text in ("units.csv: it has changed", "fuels.csv: it is new", "reserves.csv: the run")
    )
    assert not list((tmp_path / "archive").iterdir())


def test_a_failed_blocking_check_stops_a_publication(published, tmp_path, capsys):
    with duckdb.connect(shutil.copy(published.out / "warehouse.duckdb", tmp_path)) as connection:
        connection.execute("UPDATE meta.checks SET passed = false WHERE table_name = 'results.samples'")
    assert publish(tmp_path, tmp_path / "archive", "--study", published.study) == 2
    assert "failed blocking checks on results.samples" in capsys.readouterr().err


@pytest.mark.slow
def test_a_killed_publication_is_no_edition_and_is_cleared(published, tmp_path):
    die = "import os, nraa.publication.edition as e; e.write_manifest = lambda *_: os._exit(9)"
    code = f"{die}; from nraa.dagster_project.cli.main import main; main()"
    assert subprocess.run([sys.executable, "-c", code, "publish", published.out, "--to", tmp_path]).returncode == 9
    assert [path.name[:7] for path in tmp_path.iterdir()] == [".draft-"]
    assert main(["verify", str(tmp_path)]) == 2
    rivals = [subprocess.Popen([*COMMAND, "publish", published.out, "--to", tmp_path]) for _ in range(2)]
    assert [rival.wait() for rival in rivals] == [0, 0]
    assert sorted(path.name[-3:] for path in tmp_path.iterdir()) == ["001", "002"]


@pytest.mark.slow
def test_a_rerun_gives_the_same_figures_and_can_tell_others(copy, capsys):
    assert main(["verify", str(copy), "--rerun", "--workers", "1"]) == 0
    manifest = read_manifest(copy)
    write_manifest(
        copy, manifest.model_copy(update={"settings": manifest.settings | {"seed": 2}, "checksum": "0" * 64})
    )
    assert main(["verify", str(copy), "--rerun", "--workers", "1"]) == 1
    assert "the rerun differs in mart.adequacy" in capsys.readouterr().out


@pytest.mark.slow
def test_an_edition_reruns_when_its_sources_are_gone(tmp_path):
    raw, study = tmp_path / "raw", write_study(tmp_path / "study", units=[unit("g", 100)])
    raw.mkdir()
    times = [datetime(2001, 1, 1) + timedelta(hours=hour) for hour in range(8760)]
    pl.DataFrame({"time": times, "A": [90 + hour % 24 for hour in range(8760)]}).write_csv(raw / "load.csv")
    (study / "demand.csv").unlink()
    with (study / "study.toml").open("a") as file:
        file.write(
            '[sources.load]\nformat = "series"\ntable = "demand"\nunit = "mw"\ntime_zone = "UTC"\npath = "*.csv"\n'
        )
    assert run(study, tmp_path / "out", "--set", f"source_folder={raw.as_posix()}") == 0
    assert publish(tmp_path / "out", tmp_path / "archive") == 0
    for folder in (raw, study):
        shutil.rmtree(folder)
    assert main(["verify", str(tmp_path / "archive"), "--rerun", "--workers", "1"]) == 0


@pytest.mark.skipif(os.name != "posix", reason="Windows cannot replace a file that is open")
@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_connection_blocks_no_publication_or_query(published, tmp_path, read_only):
    held = shutil.copy(published.out / "warehouse.duckdb", tmp_path)
    code = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only={read_only}); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code, held], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        assert main(["sql", str(tmp_path), "FROM mart.adequacy"]) == 0
        assert read_only or publish(tmp_path, tmp_path / "archive", "--study", published.study) == 0
        analyst.communicate(b"\n")
