"""Ingest: the study's files as staging and meta tables, with the input rules as their checks.

There are three steps, because some rules must wait for model tables: the tables that can be checked as they are read,
those that get ERAA's rows or are checked against them, and the warnings of every rule.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import get_args

import dagster as dg

from nraa.assets.runtime.observations import FILE_OF, PUBLISHED_FILES
from nraa.assets.runtime.rule_checks import apply_rules
from nraa.assets.runtime.staging import StagedTable, warnings_table
from nraa.assets.runtime.store import content_of
from nraa.assets.runtime.tables import Events, Table, key_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.settings.sources import Hourly
from nraa.study.eraa import DERIVED_TABLES
from nraa.study.rules.ordered import ERAA_FLEET, RULES

_CODE = code_digest(__name__)
_INVENTORY = ("meta.tables_read", "meta.skipped_rows", "meta.megawatts_read")
_READ = [Table(name, (), _CODE, "polars") for name in (*FILE_OF, "meta.sources", "meta.repairs", *_INVENTORY)]
_READ_BY_NAME = {table.name: table for table in _READ}
_WITH_ERAA_ROWS = [f"staging.{table}" for table in DERIVED_TABLES]
_FLEET_RULES = [rule for rule in RULES if ERAA_FLEET in rule.needs]
_AFTER_FLEET = {*_WITH_ERAA_ROWS, *(rule.guards for rule in _FLEET_RULES)}
_NEEDED = sorted({table for rule in RULES for table in rule.needs})
# With every file's checksum among its inputs, no warehouse is built until the rules have passed the present files.
_WARNINGS = Table("meta.warnings", ["meta.sources", *_WITH_ERAA_ROWS, *_NEEDED], _CODE, "polars")
_SOURCED = (
    *(f"staging.{table}" for table in (*get_args(Hourly), "eraa_capacities", "eraa_adequacy", "reserves")),
    *(f"staging.{table}" for table in ("links", "exchange_limits", "availability_profiles", "storage_inflows")),
    *(f"staging.{table}" for table in ("hydro_reservoirs", "hydro_inflows", "hydro_limits")),
    "meta.repairs",
)


def _read_from(table: Table) -> list[dg.AssetKey]:
    keys = [FILE_OF[table.name]] if table.name in FILE_OF else []
    if table.name in _SOURCED:
        keys.append(PUBLISHED_FILES)
    if table.name in _WITH_ERAA_ROWS:
        keys += [key_of(ERAA_FLEET), key_of("staging.eraa_technologies")]
    return keys


def _store(workspace: Workspace, given: Mapping[str, StagedTable]) -> None:
    """Store these tables, by name."""
    for name, staged in given.items():
        workspace.ingested[name] = _READ_BY_NAME[name].ensure(workspace, staged.to_store, staged.content)


def store_inputs(workspace: Workspace) -> Events:
    """Store the tables that take no rows from ERAA's fleet, once in a run, or refuse the study as `apply_rules` does.

    They are checked against each other, so every step that runs a rule stores them all, whichever were selected.
    """
    yield from apply_rules(workspace, [])
    names = [name for name in _READ_BY_NAME if name not in (*_WITH_ERAA_ROWS, *workspace.ingested)]
    _store(workspace, {name: workspace.staged[name] for name in names})


def _store_fleet(workspace: Workspace) -> Events:
    yield from store_inputs(workspace)
    if "eraa_capacities" in workspace.loading.draft.tables:
        workspace.store.sound_stamps([ERAA_FLEET])
    yield from apply_rules(workspace, _FLEET_RULES)
    tables = {name: workspace.loading.draft.table(name) for name in _READ_BY_NAME if name not in workspace.ingested}
    _store(workspace, {name: StagedTable(rows, content_of(rows)) for name, rows in tables.items()})


def _store_warnings(workspace: Workspace) -> Events:
    yield from _store_fleet(workspace)
    workspace.store.sound_stamps(_WARNINGS.inputs)
    yield from apply_rules(workspace, RULES)
    warnings = workspace.loading.warnings()
    if workspace.observer:
        workspace.observer.warnings(warnings)
    workspace.ingested[_WARNINGS.name] = _WARNINGS.ensure(workspace, lambda: warnings_table(warnings), source=warnings)


def _step(name: str, tables: Sequence[Table], store: Callable[[Workspace], Events]) -> dg.AssetsDefinition:
    @dg.multi_asset(
        name=name,
        specs=[table.spec(_read_from(table)) for table in tables],
        check_specs=[spec for table in tables for spec in table.check_specs()],
        can_subset=True,
    )
    def asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        yield from store(workspace)
        for table in tables:
            yield from table.events(context, [workspace.ingested[table.name]])

    return asset


ingest_assets = [
    _step("ingest", [table for table in _READ if table.name not in _AFTER_FLEET], store_inputs),
    _step("ingest_fleet", [table for table in _READ if table.name in _AFTER_FLEET], _store_fleet),
    _step("ingest_warnings", [_WARNINGS], _store_warnings),
]
