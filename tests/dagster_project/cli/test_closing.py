"""A run ends on one screen, which gives every region its own verdict."""

import io
import re
import shlex
from pathlib import Path

import polars as pl
import pytest
from rich.console import Console

from nraa.core.contracts import contracts
from nraa.dagster_project.cli import closing
from nraa.dagster_project.cli.main import build_parser
from nraa.dagster_project.cli.next_steps import after_run

# The LOLE in the median and the high scenario, against a standard of 3 h with an error of 0.2 h.
KINDS = {
    "Standard missed": (9.0, 20.0),
    "Standard probably missed": (3.1, 20.0),
    "Met, but missed in another scenario": (1.0, 9.0),
    "Met, but in doubt": (2.9, 2.9),
    "Standard met": (0.5, 1.0),
}


def results(regions, standard_h=3.0, name="Z{:02}"):
    """Tables in which the regions take the KINDS in turn."""
    rows = []
    for number in range(regions):
        for scenario, lole_h in zip(("median", "high"), list(KINDS.values())[number % len(KINDS)], strict=True):
            meets = None if standard_h is None else lole_h <= standard_h
            row = {"region": name.format(number), "scenario": scenario, "study_year": 2030, "synthetic": True}
            row |= {"lole_h": lole_h, "lole_se_h": 0.2, "eens_gwh": lole_h / 10, "eens_se_gwh": 0.03, "samples": 700}
            row |= {"lole_standard_h": standard_h, "meets_lole_standard": meets, "meets_standard": meets}
            rows.append(row | {"demand_gwh": 1e4, "surplus_mw": 100 * (3 - lole_h), "horizon_h": 8760})
    given = pl.DataFrame(rows)
    tables = {table: contracts()[table].dtypes.to_frame() for table in closing.INPUTS}
    for table in ("mart.adequacy", "mart.surplus_deficit", "model.cases"):
        empty = tables[table]
        tables[table] = pl.concat([empty, given], how="diagonal_relaxed").select(empty.columns).cast(empty.schema)
    return {table: rows.lazy() for table, rows in tables.items()}


def screen(tables, columns=80, warnings=2):
    console = Console(file=io.StringIO(), width=columns, height=24, force_terminal=True, color_system=None)
    steps = after_run(Path("my study"), Path("out"), [], has_report=False, has_tables=False)
    facts = ["Ran 700 samples in 9 s.", "Warehouse: out/warehouse.duckdb"]
    closing.print_closing_screen(console, "Europe", tables, warnings, facts, steps)
    lines = console.file.getvalue().splitlines()
    assert sum(max(-(-len(line) // columns), 1) for line in lines) <= 23
    return " ".join(" ".join(lines).split())


def test_a_few_regions_get_whole_sentences():
    said = screen(results(2))
    assert "Europe (synthetic data)" in said
    assert "Z00 misses its standard in 2030. It needs about 600 MW" in said
    assert "Z01 probably misses its standard" in said
    assert "2 warnings are above" in said and "Warehouse: out/warehouse.duckdb" in said
    assert "nraa run 'my study' --out out --tables" in said
    assert "warning" not in screen(results(1), warnings=0)


@pytest.mark.parametrize(("columns", "name"), [(80, "Z{:02}"), (80, "Northern_zone_{:02}"), (50, "Z{:02}")])
def test_each_of_fifty_regions_is_under_its_verdict(columns, name):
    said = screen(results(50, name=name), columns)
    for position, heading in enumerate(KINDS):
        listed = re.search(rf"{heading} \(10\): (.*?)\. ", said)[1]
        names = {each.partition(" (")[0] for each in listed.split(", ")}
        assert names == {name.format(number) for number in range(position, 50, len(KINDS))}
    assert "2 warnings are above" in said and "Warehouse: out" in said and "nraa report out" in said


def test_regions_that_cannot_fit_are_counted():
    said = screen(results(30, name="a_region_with_a_name_that_goes_on_for_far_too_long_{:02}"))
    assert re.search(r"Standard missed \(6\): \S+_00, .*? and \d more\.", said)


def test_without_standards_the_riskiest_regions_have_their_figures():
    said = screen(results(50, standard_h=None))
    assert "no verdict" in said
    assert "Z00, 2030: 9.00 ± 0.20 hours short (LOLE) and 0.90 ± 0.03 GWh unserved (EENS) a year." in said
    assert "more are at no greater risk" in said


def test_the_full_tables_have_every_region():
    console = Console(file=io.StringIO(), width=80)
    closing.print_tables(console, "Europe", results(3))
    assert re.search(r"Z02 +3 h +2030 +1.00 ± 0.20 +met +9.00 ± 0.20 over", console.file.getvalue())


def test_every_suggestion_is_a_command_and_keeps_the_settings(tmp_path):
    (tmp_path / "report.html").touch()
    steps = after_run(Path("my study"), tmp_path, ['capacity_value=["A"]'], has_report=False, has_tables=False)
    _, again, *_ = [build_parser().parse_args(shlex.split(step.command)[1:]) for step in steps]
    assert (again.study, again.assignments, again.tables) == (Path("my study"), ['capacity_value=["A"]'], True)
    assert steps[0].purpose == "bring the report up to date"
