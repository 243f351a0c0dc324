"""The tutorial works as it is written, and prints what it says."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from nraa.dagster_project.cli.main import main

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.+?)(, at the end)?")?\n(.*?)^```')


def follow(command):
    match shlex.split(command):
        case ["nraa", *arguments]:
            assert main(arguments) == 0, command
        case ["python", script]:
            runpy.run_path(script)
        case ["rm", *files]:
            for file in files:
                Path(file).unlink()
        case _:
            pytest.fail(f"the test cannot run {command}")


def on_one_line(text):
    return " ".join(text.split())


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    """A block with a title is a file, `sh` is commands, and `text` is lines from what the last commands printed."""
    monkeypatch.chdir(tmp_path)
    printed = ""
    for language, file, appended, text in BLOCK.findall(TUTORIAL.read_text(encoding="utf-8")):
        if file:
            with Path(file).open("a" if appended else "w", encoding="utf-8") as opened:
                opened.write(text)
        elif language == "sh":
            for command in text.splitlines():
                follow(command)
            printed, warnings = capsys.readouterr()
            assert "warning" not in (printed + warnings).lower(), printed + warnings
        else:
            assert language == "text"
            assert [line for line in text.splitlines() if on_one_line(line) not in on_one_line(printed)] == [], printed
    assert "battery" in Path("archive/two-regions-2026-001/report.html").read_text(encoding="utf-8")
