"""The receipt of a finished run. While it holds, a rerun would keep every table, and need not start Dagster."""

import sys
from importlib.resources import files
from pathlib import Path

from nraa.assets.runtime.staged import staged
from nraa.assets.runtime.store import NotReadyError, content_of
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import contracts
from nraa.core.digests import digest, file_digest
from nraa.core.files import write_text
from nraa.study.load import LoadedStudy

_PACKAGES = ("assets", "dagster_project", "nraa", "nraa.data_contracts", "nraa.sql")


def _program() -> str:
    paths = [path for package in _PACKAGES for path in sorted(Path(str(files(package))).rglob("*"))]
    own = [(path.name, file_digest(path)) for path in paths if path.suffix in (".py", ".sql", ".yaml")]
    # Their folders' names have their versions, also where an upgrade has left one empty.
    libraries = [path.name for folder in sys.path for path in sorted(Path(folder).glob("*.dist-info"))]
    return digest(own, sorted(libraries))


class RunCache:
    """Use it under the workspace's lock."""

    def __init__(self, workspace: Workspace, study: LoadedStudy) -> None:
        self._workspace, self._path = workspace, workspace.out / "work" / "receipt.txt"
        inputs = {name: content_of(frame) for name, frame in staged(study).items()}
        self._asked = digest(_program(), inputs, workspace.study_path, workspace.out, workspace.overrides)

    def _text(self) -> str:
        workspace = self._workspace
        # Any other run, finished or not, writes to Dagster's history.
        history = [workspace.out / "dagster" / "history" / name for name in ("runs.db", "runs/index.db")]
        seen = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, history)]
        return digest(self._asked, workspace.store.sound_stamps(contracts()), file_digest(workspace.warehouse), seen)

    def holds(self) -> bool:
        try:
            return self._path.read_bytes() == self._text().encode()
        except (OSError, NotReadyError):
            return False

    def issue(self) -> None:
        write_text(self._path, self._text())
