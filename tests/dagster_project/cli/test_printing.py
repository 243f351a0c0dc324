"""Output survives any code page and a closed pipe, and a list of faults stays short."""

import io
import json
import os
import subprocess

import pytest

from nraa.core.abridging import abridge
from nraa.core.faults import Fault
from nraa.dagster_project.cli.console import show_faults
from nraa.dagster_project.cli.main import main
from nraa.dagster_project.cli.streams import prepare_streams
from tests.support.folders import put
from tests.support.pipeline import COMMAND


def redirect(monkeypatch, encoding):
    """Make standard output what it is on Windows when redirected, and return the bytes' buffer."""
    written = io.BytesIO()
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(written, encoding, newline="\r\n", write_through=True))
    return written


@pytest.mark.parametrize(
    ("encoding", "expected"), [("cp1252", "-3 ± 1 Éire Cesko \\u4e2d"), ("ascii", "-3 +/- 1 Eire Cesko \\u4e2d")]
)
def test_text_is_the_nearest_that_the_code_page_has(monkeypatch, encoding, expected):
    written = redirect(monkeypatch, encoding)
    prepare_streams()
    print("−3 ± 1 Éire Česko 中", end="")
    assert written.getvalue().decode(encoding) == expected


def test_csv_and_json_are_utf8_and_a_table_prints(published, monkeypatch):
    def printed(form):
        written = redirect(monkeypatch, "cp1252")
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("SELECT 'Łódź' AS é".encode()), "cp1252"))
        assert main(["sql", str(published.out), "--format", form]) == 0
        return written.getvalue()

    assert printed("csv") == "é\nŁódź\n".encode()
    assert json.loads(printed("json").decode()) == [{"é": "Łódź"}]
    assert printed("table").decode("cp1252").split()[1:4] == ["|", "é", "|"]


def test_a_query_may_follow_a_flag(published, capsys):
    assert main(["sql", str(published.out), "--format", "csv", "SELECT 42 AS n"]) == 0
    assert capsys.readouterr().out == "n\n42\n"


def into_closed_pipe(*arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        ended = subprocess.run([*COMMAND, *arguments], stdout=pipe, stderr=subprocess.PIPE, text=True, timeout=600)
    return ended.returncode, ended.stderr


@pytest.mark.slow
def test_a_closed_pipe_is_no_error_and_hides_none(published, tmp_path):
    assert into_closed_pipe("--help") == (0, "")
    assert into_closed_pipe("sql", published.out, "FROM range(1_000_000_000_000)", "--format", "csv") == (0, "")
    put(tmp_path, "manifest.json", "marts.xlsx")
    assert into_closed_pipe("verify", tmp_path) == (1, "")


def test_one_fault_on_many_rows_hides_no_other():
    many = [Fault("units.csv", f"'x{row}' is not a number", "Mend it", row, "capacity_mw") for row in range(1000)]
    rare = Fault("links.csv", f"{'long, ' * 1000}list", "Shorten it")
    shown, rest = abridge([*many, rare])
    assert shown[:5] == list(map(str, many[:5]))
    assert (len(shown), rest) == (6, "995 more, in units.csv")
    assert shown[5].startswith("links.csv: long") and shown[5].endswith("Shorten it.") and len(shown[5]) < 1000
    assert abridge(many[:25]) == (list(map(str, many[:25])), "")


def test_every_fault_can_be_listed(capsys, monkeypatch):
    faults = [Fault(f"file {number}", "it is wrong", "Mend it") for number in range(100)]
    show_faults([], faults)
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 26 and lines[-1].startswith("error: and 75 more, in file 25")
    monkeypatch.setenv("NRAA_ALL_FAULTS", "1")
    show_faults([], faults)
    assert len(capsys.readouterr().err.splitlines()) == 100
