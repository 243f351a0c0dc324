"""Dagster's SQLite record of runs, made quick for a command. Like the event log, this extends a private class."""

from collections.abc import Mapping
from typing import Any

from dagster._core.snap.execution_plan_snapshot import ExecutionPlanSnapshot
from dagster._core.storage.runs import SqliteRunStorage
from dagster._core.storage.runs.sql_run_storage import SnapshotType
from dagster._serdes import ConfigurableClassData


class QuickRunStorage(SqliteRunStorage):
    """Writes the same rows as its parent, which would serialise a run's plan once more, only to work out its id."""

    _absent_plan: str | None = None  # the id of the plan that was last looked for in vain

    @classmethod
    def from_config_value(
        cls, inst_data: ConfigurableClassData | None, config_value: Mapping[str, Any]
    ) -> "QuickRunStorage":
        """Return the record in the folder that an instance's configuration names."""
        return cls.from_local(config_value["base_dir"], inst_data)

    def has_execution_plan_snapshot(self, execution_plan_snapshot_id: str) -> bool:
        """Return whether the plan with this id is stored. If it is not, Dagster adds it next."""
        is_stored = super().has_execution_plan_snapshot(execution_plan_snapshot_id)
        self._absent_plan = None if is_stored else execution_plan_snapshot_id
        return is_stored

    def add_execution_plan_snapshot(self, execution_plan_snapshot: ExecutionPlanSnapshot) -> str:
        """Store a plan, and return its id."""
        plan_id, self._absent_plan = self._absent_plan, None
        if plan_id is None:
            return super().add_execution_plan_snapshot(execution_plan_snapshot)
        return self._add_snapshot(plan_id, execution_plan_snapshot, SnapshotType.EXECUTION_PLAN)
