"""No command deletes or replaces a file that nraa did not make, and any legal path works."""

import os
import shutil
import tempfile
from pathlib import Path

import duckdb
import polars as pl
import pytest

from nraa.assets.runtime.output_folder import check_output_folder
from nraa.assets.runtime.workspace import Workspace
from nraa.core.faults import StudyError
from nraa.dagster_project.cli.main import main
from nraa.dagster_project.cli.replay_files import write_replay
from nraa.publication.archive import drafting
from nraa.simulation.workers import Parallelism
from tests.support.folders import contents, put
from tests.support.pipeline import figures, run
from tests.support.studies import write_study


@pytest.mark.parametrize(
    "name",
    [
        "dagster/history/runs.db",
        "dagster/dagster.yaml",
        "dagster",
        "work/tables/notes.txt",
        "work/lock",
        "work/last_run.json",
        "warehouse.duckdb",
        "warehouse.duckdb/notes.txt",
        "warehouse.duckdb.wal",
        "warehouse.new.duckdb",
    ],
)
def test_a_run_is_refused_by_what_is_in_its_way(tmp_path, capsys, name):
    out = tmp_path / "out"
    mine = put(out, name)
    assert main(["demo", "--out", str(out)]) == 2
    assert f"{out / name.partition('/')[0]}: it is in the way" in capsys.readouterr().err
    assert contents(out) == mine


def test_everything_in_the_way_is_named_at_once(tmp_path, capsys):
    out = tmp_path / "out"
    put(out, "dagster/jobs.py", "work/plan.txt")
    with duckdb.connect(out / "warehouse.duckdb") as connection:
        connection.execute("CREATE TABLE sales AS SELECT 1")
    before = contents(out)
    assert run(write_study(tmp_path / "study"), out) == 2
    assert capsys.readouterr().err.count("it is in the way") == 3
    assert main(["ui", str(tmp_path / "study"), "--out", str(out)]) == 2
    # The UI's jobs take the lock without the command line's checks.
    with pytest.raises(StudyError, match="in the way"), Workspace(tmp_path / "study", out, {}, Parallelism()).locked():
        pass
    assert contents(out) == before


@pytest.mark.slow
def test_a_warehouse_with_an_analysts_own_table_is_not_replaced(busy_run, tmp_path):
    warehouse = shutil.copy(busy_run.out / "warehouse.duckdb", tmp_path)
    check_output_folder(tmp_path)
    with duckdb.connect(warehouse) as connection:
        connection.execute("CREATE TABLE mart.notes AS SELECT 1; CREATE VIEW tight AS FROM mart.adequacy")
    with pytest.raises(StudyError, match=r"did not make: main\.tight, mart\.notes"):
        check_output_folder(tmp_path)


def test_the_unmarked_folders_of_the_first_release_are_known(busy_copy):
    for mark in busy_copy.out.glob("*/.made-by-nraa"):
        mark.unlink()
    check_output_folder(busy_copy.out)
    (busy_copy.out / "dagster" / "ready").unlink()
    with pytest.raises(StudyError, match="dagster: it is in the way"):
        check_output_folder(busy_copy.out)


@pytest.mark.slow
def test_files_put_in_any_folder_of_a_run_survive_the_next(busy_copy):
    out = busy_copy.out
    folders = [path.relative_to(out) for path in (out, *out.rglob("*")) if path.is_dir()]
    strays = ("notes.txt", "mine.npz", "mine.db", "samples.csv", "copy/2027/000000001.npz")
    mine = put(out, *((folder / name).as_posix() for folder in folders for name in strays), "dagster.damaged/a.txt")
    (out / "dagster" / "history" / "runs.db").write_bytes(b"not a database" * 100)
    assert run(*busy_copy, "--set", "study_years=2028", "--set", "seed=2") == 0
    assert mine.items() <= contents(out).items()
    assert not list(out.glob("work/tasks/*/2027/*/0*.npz"))
    assert (out / "dagster.damaged-2" / "history" / "runs.db").exists()


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="Windows forbids some of these characters")
def test_any_legal_path_works_and_nothing_is_written_outside_it(busy_run, tmp_path, monkeypatch):
    odd = Path("~a%20b?c=[1]*\\é")
    shutil.copytree(busy_run.study, tmp_path / odd / "study")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / odd))
    assert run(odd / "study", odd / "out") == 0
    assert main(["publish", str(odd / "out"), "--to", str(odd / "archive")]) == 0
    assert main(["verify", str(odd / "archive")]) == 0
    assert list(Path().iterdir()) == [odd]
    assert (odd / "out" / "dagster" / "history" / "runs.db").stat().st_size > 0
    shutil.copy(odd / "out" / "warehouse.duckdb", tmp_path)
    assert figures(tmp_path) == figures(busy_run.out)


def test_a_page_replaces_only_a_page_of_nraas(published, tmp_path, capsys):
    mine = put(tmp_path, "mine.html", "page.html.partial")
    out = str(published.out)
    assert main(["report", out, "--to", str(tmp_path / "mine.html")]) == 2
    assert main(["diff", out, out, "--html", str(tmp_path / "mine.html")]) == 2
    assert main(["report", out, "--to", str(tmp_path)]) == 2
    assert capsys.readouterr().err.count("it is in the way") == 3
    page = shutil.copyfile(published.edition / "report.html", tmp_path / "page.html")
    assert main(["diff", out, out, "--html", str(page)]) == 0
    assert "Changes in resource adequacy" in page.read_text(encoding="utf-8")
    assert mine.items() <= contents(tmp_path).items()


def test_a_replay_replaces_only_an_untouched_replay(tmp_path):
    rows = pl.DataFrame({"a": [1]})
    write_replay(tmp_path, {"links": rows, "generation": rows}, "<html>")
    write_replay(tmp_path, {"links": rows + 1}, "<html>")
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["chart.html", "links.csv"]
    mine = put(tmp_path, "generation.csv")
    write_replay(tmp_path, {"links": rows}, "<html>")
    mine |= put(tmp_path, "links.csv")
    with pytest.raises(StudyError, match=r"links\.csv: it is in the way"):
        write_replay(tmp_path, {"hours": rows, "links": rows}, "<html>")
    assert mine.items() <= contents(tmp_path).items()
    assert not (tmp_path / "hours.csv").exists()
    with pytest.raises(StudyError, match="is a study"):
        write_replay(write_study(tmp_path / "study"), {"links": rows}, "<html>")


def test_a_replays_names_are_no_formulas(published, tmp_path):
    assert main(["replay", str(published.out), "--to", str(tmp_path)]) == 0
    cells = {cell for path in tmp_path.glob("*.csv") for row in pl.read_csv(path).rows() for cell in row}
    assert "'=1+1" in cells
    assert [cell for cell in cells if isinstance(cell, str) and cell.startswith("=")] == []


def test_a_roll_up_replaces_only_a_roll_up(tmp_path):
    hours = "".join(f"2024-02-{1 + hour // 24:02} {hour % 24:02}:00,0.1\n" for hour in range(29 * 24))
    (tmp_path / "hours.csv").write_text(f"time,g\n{hours}")
    (tmp_path / "units.csv").write_text("unit,technology,capacity_mw\ng,gas,100\n")
    reports = tmp_path / "reports.csv"
    command = ["rollup", "--units", tmp_path / "units.csv", "--to", reports]
    command += ["--forced", tmp_path / "hours.csv", "--scheduled", tmp_path / "hours.csv"]
    assert [main(list(map(str, command))) for _ in range(2)] == [0, 0]
    edited = reports.read_text() + "g,gas,2024-03,100,0.2,0\n"
    reports.write_text(edited)
    assert main(list(map(str, command))) == 2
    assert reports.read_text() == edited


def test_a_publication_clears_no_folder_that_only_looks_like_a_draft(tmp_path):
    mine = put(tmp_path, ".draft-2026/edition/notes.txt", ".draft-chapters/edition/notes.txt")
    with drafting(tmp_path, "first"):
        pass
    assert contents(tmp_path) == mine
