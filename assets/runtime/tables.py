"""What every table's asset does: keep the table if it still holds, else build it, check it and stamp it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import dagster as dg

from nraa.assets.runtime import expectations, ui_metadata
from nraa.assets.runtime.queries import Query, checks_of, run_check
from nraa.assets.runtime.store import Rows, Stamp, version_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import Contract, contracts
from nraa.core.digests import digest, file_digest

Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult]

_CHECKING_CODE = file_digest(Path(expectations.__file__))


def key_of(table: str) -> dg.AssetKey:
    return dg.AssetKey(table.split("."))


@dataclass(frozen=True)
class Table:
    name: str
    inputs: Sequence[str]
    code: str  # a digest of whatever builds it
    kind: str

    @property
    def contract(self) -> Contract:
        return contracts()[self.name]

    @cached_property
    def checks(self) -> list[Query]:
        return checks_of(self.name)

    def spec(self, extra_deps: Iterable[dg.AssetKey] = ()) -> dg.AssetSpec:
        columns = [
            dg.TableColumn(name, column.type, column.comment, dg.TableColumnConstraints(nullable=column.nullable))
            for name, column in self.contract.columns.items()
        ]
        return dg.AssetSpec(
            key_of(self.name),
            deps=[*map(key_of, self.inputs), *extra_deps],
            description=self.contract.description,
            group_name=self.contract.layer,
            kinds={self.kind},
            code_version=self.code,
            metadata={
                "dagster/column_schema": dg.TableSchema(columns),
                "dagster/table_name": self.name,
                "dagster/code_references": ui_metadata.source_links(self.name),
            },
        )

    def check_specs(self) -> list[dg.AssetCheckSpec]:
        checks = [(expectations.CHECK, "The contract's columns, grain and ranges, by Great Expectations.", True)]
        checks += [(query.name, query.description, query.blocking) for query in self.checks]
        return [
            dg.AssetCheckSpec(name, asset=key_of(self.name), description=description, blocking=blocking)
            for name, description, blocking in checks
        ]

    def _recipe(self, inputs: Mapping[str, str], source: object) -> str:
        return digest(self.code, _CHECKING_CODE, self.contract, [query.text for query in self.checks], inputs, source)

    def current(self, workspace: Workspace, year: int | None = None, source: object = None) -> Stamp | None:
        """The table's stamp, if building it again would give the same. `source` is any input but tables."""
        recipe = self._recipe(workspace.store.versions(self.inputs, year), source)
        stamp = workspace.store.stamp(self.name, year)
        return stamp if stamp and stamp.recipe == recipe and not stamp.failures else None

    def ensure(
        self, workspace: Workspace, build: Callable[[], Rows], year: int | None = None, source: object = None
    ) -> Stamp:
        workspace.announce(self.name)
        if stamp := self.current(workspace, year, source):
            return stamp
        store = workspace.store
        inputs = store.versions(self.inputs, year)
        store.write(self.name, build(), year)
        outcomes = [expectations.check_contract(store.scan(self.name, year), self.contract)]
        outcomes += [run_check(workspace, query, year) for query in self.checks]
        glance = ui_metadata.glance_at(self.name, store.scan(self.name, year))
        return store.seal(self.name, year, self._recipe(inputs, source), inputs, outcomes, glance)

    def events(self, context: dg.AssetExecutionContext, stamps: Sequence[Stamp]) -> Events:
        """The materialisation and check results that were asked for. Several stamps are several partitions."""
        key = key_of(self.name)
        if key in context.selected_asset_keys:
            metadata = {
                "dagster/row_count": sum(stamp.rows for stamp in stamps),
                **ui_metadata.metadata_of(stamps[0].glance),
            }
            yield dg.MaterializeResult(
                asset_key=key, metadata=metadata, data_version=dg.DataVersion(version_of(stamps))
            )
        for outcomes in zip(*(stamp.outcomes for stamp in stamps), strict=True):
            shown = next((outcome for outcome in outcomes if not outcome.passed), outcomes[-1])
            if dg.AssetCheckKey(key, shown.check) in context.selected_asset_check_keys:
                yield dg.AssetCheckResult(
                    passed=shown.passed,
                    asset_key=key,
                    check_name=shown.check,
                    description=shown.detail,
                    severity=dg.AssetCheckSeverity.ERROR if shown.blocking else dg.AssetCheckSeverity.WARN,
                )


def table_asset(table: Table, build: Callable[[Workspace], Rows]) -> dg.AssetsDefinition:
    @dg.multi_asset(name=table.name.replace(".", "_"), specs=[table.spec()], check_specs=table.check_specs())
    def asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        yield from table.events(context, [table.ensure(workspace, lambda: build(workspace))])

    return asset
