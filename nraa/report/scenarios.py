"""The order in which scenarios are shown, and the one that leads."""

import re
from collections.abc import Sequence

import polars as pl

_RISING = {"low": 0, "median": 1, "high": 2}
# If a study uses several of these names, the earliest is taken.
_CENTRAL_NAMES = ("median", "central", "base", "baseline", "reference", "best", "medium", "mid", "middle", "expected")
_FILLER_WORDS = {"case", "scenario", "demand", "estimate", "forecast"}


def _bare_name(scenario: str) -> str:
    """Return the name in lower case and without filler, so that "Base_Case" is "base"."""
    return " ".join(word for word in re.split(r"[\W_]+", scenario.lower()) if word and word not in _FILLER_WORDS)


def is_named_central(scenario: str) -> bool:
    """Return whether the name is one that studies give to their central scenario, such as "median" or "Base case"."""
    return _bare_name(scenario) in _CENTRAL_NAMES


def in_rising_order(scenarios: Sequence[str]) -> list[str]:
    """Return the distinct scenarios: low, central and high first, and then any others by name."""

    def rank(name: str) -> int:
        return _RISING["median"] if is_named_central(name) else _RISING.get(_bare_name(name), len(_RISING))

    return sorted(set(scenarios), key=lambda name: (rank(name), name))


def central_scenario(adequacy: pl.DataFrame) -> str:
    """Return the scenario to lead with, from the rows of mart.adequacy.

    It is the one that is named as central. If none is, it is the middle one by unserved energy, or the riskier of the
    two in the middle.
    """
    by_risk = adequacy.group_by("scenario").agg(pl.col("eens_gwh").sort().sum()).sort("eens_gwh", "scenario")
    scenarios: list[str] = by_risk["scenario"].to_list()
    if named := [name for name in scenarios if is_named_central(name)]:
        return min(named, key=lambda name: (_CENTRAL_NAMES.index(_bare_name(name)), name))
    return scenarios[len(scenarios) // 2]
