"""Tell that a run would keep every table and the warehouse, so that Dagster need not start."""

from nraa.assets.runtime.store import NotReadyError
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import program_digest
from nraa.core.contracts import contracts
from nraa.core.digests import digest


class RunCache:
    """Compares a run of the workspace's study with the last whole run, which is recorded in the warehouse's stamp.

    Use it under the workspace's lock.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        inputs = {name: table.content for name, table in workspace.staged.items()}
        self._asked = digest(program_digest(), inputs, workspace.study_path, workspace.out, workspace.overrides)

    def _run_digest(self) -> str:
        # Any other run, finished or not, writes to Dagster's history.
        history = self._workspace.out / "dagster" / "history"
        statuses = [(history / name).stat() for name in ("runs.db", "runs/index.db")]
        written = [(status.st_size, status.st_mtime_ns) for status in statuses]
        return digest(self._asked, self._workspace.store.sound_stamps(contracts()), written)

    def holds(self) -> bool:
        """Return whether the study, the program, the tables and the warehouse are as they were at `record`."""
        stamp = self._workspace.store.warehouse_stamp(self._workspace.warehouse)
        try:
            return stamp is not None and stamp.run == self._run_digest()
        except (OSError, NotReadyError):
            return False

    def record(self) -> None:
        """Record that this run has finished for every study year. Raises NotReadyError if a table is not sound."""
        store = self._workspace.store
        if stamp := store.last_warehouse_stamp():
            store.seal_warehouse(stamp.model_copy(update={"run": self._run_digest()}))
