"""The input rules as asset checks, each on the table that it guards."""

from collections.abc import Iterator, Sequence

import dagster as dg

from nraa.assets.runtime.store import Outcome
from nraa.assets.runtime.workspace import Workspace
from nraa.core.faults import Fault, StudyError
from nraa.study.rules.ordered import RULES, Rule


def rules_of(table: str) -> list[Rule]:
    """Return the input rules that guard a table, which is named in full."""
    return [rule for rule in RULES if rule.guards == table]


def _lines(faults: Sequence[Fault]) -> str:
    return "\n\n".join(map(str, dict.fromkeys(faults)))


def rule_outcomes(workspace: Workspace, table: str) -> Iterator[Outcome]:
    """Yield how each of a table's rules went, in a study that they accept. A rule that warns has failed."""
    for rule in rules_of(table):
        warnings = workspace.loading.draft.found[rule.name].warnings
        detail = _lines(warnings) or rule.description
        yield Outcome(check=rule.name, passed=not warnings, detail=detail, blocking=not warnings)


def apply_rules(workspace: Workspace, rules: Sequence[Rule]) -> Iterator[dg.AssetCheckEvaluation]:
    """Run those of `rules` that have waited for model tables, on the tables as they are stored, unchecked.

    If the study is refused, this yields a failed check for each rule that refuses it, whichever step has the rule's
    table, and raises Failure with every fault.
    """
    loading = None
    try:
        loading = workspace.loading
        needed = {table for rule in rules if rule in loading.waiting for table in rule.needs}
        loading.resume(rules, workspace.store.scan_each(needed))
        loading.raise_errors()
    except StudyError as error:
        found = loading.draft.found if loading else {}
        for rule in RULES:
            if rule.name in found and (errors := found[rule.name].errors):
                key = dg.AssetKey(rule.guards.split("."))
                yield dg.AssetCheckEvaluation(key, rule.name, passed=False, description=_lines(errors), blocking=True)
        raise dg.Failure(f"The study is refused.\n{error}", allow_retries=False) from None
