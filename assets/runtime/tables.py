"""What every table's asset does: keep the table if it still holds, else build it, check it and stamp it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import dagster as dg
import polars as pl

from nraa.assets.runtime import expectations, ui_metadata
from nraa.assets.runtime.parquet_writer import Rows
from nraa.assets.runtime.queries import Query, check_years, checks_of
from nraa.assets.runtime.rule_checks import rule_outcomes, rules_of
from nraa.assets.runtime.store import Content, Outcome, Part, Stamp, Store, UiPreview, Year, content_of, version_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import Contract, contracts
from nraa.core.digests import digest

Events = Iterator[dg.MaterializeResult[None] | dg.AssetCheckResult | dg.AssetCheckEvaluation]


def key_of(table: str) -> dg.AssetKey:
    """Return the asset key of a table, such as `mart/adequacy` for `mart.adequacy`."""
    return dg.AssetKey(table.split("."))


def joint_outcomes(stamps: Sequence[Stamp]) -> Iterator[Outcome]:
    """Yield how each check went on a table as a whole, from the stamps of its study years."""
    for by_year in zip(*(stamp.outcomes for stamp in stamps), strict=True):
        failed = [outcome for outcome in by_year if not outcome.passed]
        if failed:
            details = dict.fromkeys(outcome.detail for outcome in failed)
            yield failed[0].model_copy(update={"detail": "; ".join(details)})
        elif by_year[0].check == expectations.CHECK:
            yield expectations.passed_contract(sum(stamp.rows for stamp in stamps))
        else:
            yield by_year[0]


def _digests_of(rows: pl.LazyFrame, source: object) -> dict[str, str]:
    """A table that is stored just as the study gives it has its own content as its source, and is not hashed again."""
    return (source if isinstance(source, Content) else content_of(rows)).digests


@dataclass(frozen=True)
class Table:
    """A table of the warehouse as the pipeline builds it, named as `layer.table`."""

    name: str
    inputs: Sequence[str]  # the tables that it is built from or checked against
    code: str  # a digest of the code that builds and checks it
    kind: str  # the tool that the UI shows on its asset

    @property
    def contract(self) -> Contract:
        """The table's contract."""
        return contracts()[self.name]

    @cached_property
    def checks(self) -> list[Query]:
        """The table's checks in SQL, which come after that of its contract."""
        return checks_of(self.name)

    def spec(self, extra_deps: Iterable[dg.AssetKey] = ()) -> dg.AssetSpec:
        """Return the table's asset as Dagster shows it. `extra_deps` are assets upstream besides its inputs."""
        columns = [
            dg.TableColumn(name, column.type, column.comment, dg.TableColumnConstraints(nullable=column.nullable))
            for name, column in self.contract.columns.items()
        ]
        metadata: dict[str, object] = {
            "dagster/column_schema": dg.TableSchema(columns),
            "dagster/table_name": self.name,
        }
        with ui_metadata.only_for_display(f"the source links of {self.name}"):
            metadata["dagster/code_references"] = ui_metadata.source_links(self.name)
        return dg.AssetSpec(
            key_of(self.name),
            deps=[*map(key_of, self.inputs), *extra_deps],
            description=self.contract.description,
            group_name=self.contract.chapter,
            kinds={self.kind},
            code_version=self.code,
            metadata=metadata,
        )

    def check_specs(self) -> list[dg.AssetCheckSpec]:
        """Return the table's asset checks: its contract, its checks in SQL, and the input rules that guard it."""
        checks = [(expectations.CHECK, "The contract's columns, grain and ranges, by Great Expectations.", True)]
        checks += [(query.name, query.description, query.blocking) for query in self.checks]
        checks += [(rule.name, rule.description, True) for rule in rules_of(self.name)]
        return [
            dg.AssetCheckSpec(name, asset=key_of(self.name), description=description, blocking=blocking)
            for name, description, blocking in checks
        ]

    @cached_property
    def _definition(self) -> str:
        return digest(self.code, self.contract.model_dump_json(), [query.text for query in self.checks])

    def _recipe(self, inputs: Mapping[str, str], source: object) -> str:
        return digest(self._definition, inputs, source)

    def current(self, store: Store, versions: Mapping[Year, Mapping[str, str]], source: object) -> dict[Year, Stamp]:
        """Return the stamps of the years that building again would not change.

        `versions` are those of its inputs, from `Store.versions`. `source` is whatever else it is built from.
        """
        stamps = {}
        for year, inputs in versions.items():
            stamp = store.stamp(self.name, year)
            if stamp and stamp.recipe == self._recipe(inputs, source) and not stamp.failures:
                stamps[year] = stamp
        return stamps

    def ensure_years(
        self, workspace: Workspace, build: Callable[[Year], Rows], years: Sequence[Year], source: object
    ) -> list[Stamp]:
        """Build, check and stamp those of `years` that are not `current`, and return the stamps of all of them.

        A failed check is recorded in the stamp, and raises nothing. Raises NotReadyError for an unsound input.
        """
        workspace.announce(self.name)
        store = workspace.store
        versions = store.versions(self.inputs, years)
        stamps = self.current(store, versions, source)
        stale = [year for year in years if year not in stamps]
        for year in stale:
            store.write(self.name, build(year), year)
        workspace.note_stored(self.name)
        parts = [Part(store.scan(self.name, year), store.count(self.name, year)) for year in stale]
        verdict = expectations.judge(parts, self.contract, workspace.checker)
        total = sum(part.height for part in parts)
        by_check = [verdict.outcomes, *(check_years(workspace, query, stale, total) for query in self.checks)]
        for year, (rows, height), *outcomes in zip(stale, parts, *by_check, strict=True):
            stamps[year] = Stamp(
                recipe=self._recipe(versions[year], source),
                inputs=versions[year],
                sha256=store.checksum(self.name, year),
                rows=height,
                content=_digests_of(rows, source) if height else {},
                outcomes=outcomes,
                shown=ui_metadata.preview_of(self.name, rows) if height else UiPreview(),
            )
            store.hold(self.name, year, stamps[year])

        def seal() -> None:
            for year in stale:
                store.seal(self.name, year, stamps[year])

        expectations.confirm(verdict, workspace.checker, then=seal)
        return [stamps[year] for year in years]

    def ensure(self, workspace: Workspace, build: Callable[[], Rows], source: object = None) -> Stamp:
        """Do as `ensure_years` does, for a table that is stored whole, and return its stamp."""
        return self.ensure_years(workspace, lambda _: build(), [None], source)[0]

    def events(self, context: dg.AssetExecutionContext, stamps: Sequence[Stamp]) -> Events:
        """Yield the materialisation and the check results that the run selected. There is a stamp a partition."""
        key = key_of(self.name)
        if key in context.selected_asset_keys:
            # Metadata on the result itself would be stored once more, with the step's output.
            with ui_metadata.only_for_display(f"the metadata of {self.name}"):
                context.add_asset_metadata(ui_metadata.metadata_of(self.name, stamps), key)
            yield dg.MaterializeResult(asset_key=key, data_version=dg.DataVersion(version_of(stamps)))
        for outcome in (*joint_outcomes(stamps), *rule_outcomes(context.resources.workspace, self.name)):
            if dg.AssetCheckKey(key, outcome.check) in context.selected_asset_check_keys:
                yield dg.AssetCheckResult(
                    passed=outcome.passed,
                    asset_key=key,
                    check_name=outcome.check,
                    description=outcome.detail,
                    severity=dg.AssetCheckSeverity.ERROR if outcome.blocking else dg.AssetCheckSeverity.WARN,
                )


def table_asset(table: Table, build: Callable[[Workspace], Rows], priority: int = 0) -> dg.AssetsDefinition:
    """Return a step that stores one whole table. It calls `build` only if the stored table is out of date.

    Of the steps that are ready, the one with the highest `priority` goes first.
    """

    @dg.multi_asset(
        name=table.name.replace(".", "_"),
        specs=[table.spec()],
        check_specs=table.check_specs(),
        op_tags={"dagster/priority": str(priority)},
    )
    def asset(context: dg.AssetExecutionContext, workspace: dg.ResourceParam[Workspace]) -> Events:
        yield from table.events(context, [table.ensure(workspace, lambda: build(workspace))])

    return asset
