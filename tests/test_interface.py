"""What has been released stays. tests/released/ lists it, and anything may be added so long as it is optional.

When a release adds to the interface, add its lines there. tests/support/interface.py can write them.
"""

import ast
import re
from pathlib import Path

import pytest

from nraa.core.contracts import contracts
from nraa.dagster_project.cli.main import build_parser
from nraa.settings import Settings
from tests.support.interface import describe_commands, describe_name, describe_settings

_NAME = re.compile(r"nraa(\.(analysis|replay|study\.load|model\.derivations|faults|arrays|calendar|demo\.\w+))?\.\w+")


def released(kind):
    return (Path(__file__).parent / "released" / f"{kind}.txt").read_text(encoding="utf-8").splitlines()


def split_call(line):
    """A line's dotted name, and its parameters if it can be called."""
    call = re.fullmatch(r"((?:\w+(?:\(\))?\.)+\w+)\((?!\)\.)(.*)\)", line)
    if not call:
        return line, None
    parameters = ast.parse(f"def f({call[2]}): pass").body[0].args
    return call[1], parameters


def accepts_the_same_calls(old, new):
    """Whether every released parameter keeps its place, name and default, and every further one has a default."""

    def positional(parameters):
        names = [argument.arg for argument in parameters.posonlyargs + parameters.args]
        defaults = [None] * (len(names) - len(parameters.defaults)) + list(map(ast.unparse, parameters.defaults))
        return list(zip(names, defaults, strict=True))

    def named(parameters):
        defaults = [default and ast.unparse(default) for default in parameters.kw_defaults]
        keyword_only = zip((argument.arg for argument in parameters.kwonlyargs), defaults, strict=True)
        return dict([*positional(parameters), *keyword_only])

    before, now = named(old), named(new)
    in_place = list(dict(positional(new)))[: len(positional(old))] == list(dict(positional(old)))
    kept = all(name in now and default in (None, now[name]) for name, default in before.items())
    optional = all(default is not None for name, default in now.items() if name not in before)
    variadic = all(getattr(new, kind) for kind in ("vararg", "kwarg") if getattr(old, kind))
    return in_place and kept and optional and variadic


@pytest.mark.parametrize(
    ("now", "accepted"),
    [
        ("a, b=1, **more", True),
        ("a=0, b=1, c=2, *, d=3, **rest", True),
        ("a, b=2, **more", False),
        ("a, c=2, b=1, **more", False),
        ("x, b=1, **more", False),
        ("a, b=1, *, c, **more", False),
        ("a, b=1", False),
    ],
)
def test_only_an_optional_addition_passes_for_the_same_signature(now, accepted):
    assert accepts_the_same_calls(split_call("m.f(a, b=1, **more)")[1], split_call(f"m.f({now})")[1]) == accepted


@pytest.mark.parametrize("name", dict.fromkeys(_NAME.match(line)[0] for line in released("python")))
def test_a_python_name_keeps_its_parameters_and_members(name):
    present = dict(map(split_call, describe_name(name)))
    lost = []
    for line in released("python"):
        member, parameters = split_call(line)
        if _NAME.match(line)[0] != name:
            continue
        if member not in present or (parameters and not accepts_the_same_calls(parameters, present[member])):
            lost.append(line)
    assert lost == []


@pytest.mark.parametrize("module", ["nraa", "nraa.analysis", "nraa.replay"])
def test_a_star_import_gives_the_released_names(module):
    names = {_NAME.match(line)[0].rpartition(".") for line in released("python")}
    imported = {}
    exec(f"from {module} import *", imported)
    assert {name for owner, _, name in names if owner == module} <= set(imported)


def test_constants_and_aliases_keep_their_meaning():
    import nraa.arrays
    import nraa.calendar
    import nraa.demo.weather
    import nraa.faults

    assert nraa.calendar.HOURS_A_YEAR == 8760
    assert list(nraa.demo.weather.REGIONS) == ["IE", "NI", "GB", "FR"]
    assert nraa.faults.StudyError is nraa.StudyError
    assert "float64" in str(nraa.arrays.Floats)


@pytest.mark.parametrize(
    ("kind", "describe"),
    [("commands", lambda: describe_commands(build_parser())), ("settings", lambda: describe_settings(Settings))],
)
def test_flags_and_settings_keep_their_defaults_and_choices(kind, describe):
    assert set(released(kind)) - set(describe()) == set()


def test_tables_keep_their_columns_and_a_study_needs_no_new_one():
    """In tables.txt, a `?` marks a column that a study may leave out."""
    lost, newly_required = [], []
    for line in released("tables"):
        table, _, names = line.partition(": ")
        columns = contracts()[table].columns
        lost += [(table, name) for name in names.replace("?", "").split() if name not in columns]
        if table.startswith("staging."):
            newly_required += [(table, c.name) for c in columns.values() if not (c.optional or c.name in names.split())]
    assert (lost, newly_required) == ([], [])
