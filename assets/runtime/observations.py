"""The checksums of a study's files, as Dagster's observations of their assets."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import dagster as dg

from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import layer_contracts
from nraa.core.digests import digest, file_digest
from nraa.core.faults import Findings
from nraa.readers.publishers.source_files import source_files
from nraa.study.folder import find_files
from nraa.study.load import load_settings

# The asset of the file that each table is read from, and one asset for all the publishers' files.
FILE_OF = {contract.name: dg.AssetKey(["study", contract.table]) for contract in layer_contracts("staging")}
FILE_OF["meta.settings"] = dg.AssetKey(["study", "settings"])
PUBLISHED_FILES = dg.AssetKey(["study", "sources"])

_VERSION_TAG = "dagster/data_version"
_NEVER_SEEN = "INITIAL"  # the version that Dagster gives an asset before its first observation


@lru_cache(maxsize=4096)
def _checksum(path: Path, *unchanged_while: int) -> str:
    return file_digest(path)


def _files(workspace: Workspace) -> dict[str, list[Path]]:
    study = workspace.study_path
    found = find_files(study, Findings())
    paths = {name: [source.path] for name, source in {"settings": found.settings, **found.tables}.items()}
    return paths | {"sources": source_files(study, load_settings(study, workspace.overrides))}


def observe_files(workspace: Workspace) -> Iterator[tuple[dg.AssetKey, str, dict[str, Any]]]:
    """Yield the key of each file's asset, its present version, and metadata that lists the checksums.

    Raises StudyError or OSError if the study cannot be read.
    """
    files = _files(workspace)
    for key in (*FILE_OF.values(), PUBLISHED_FILES):
        paths = files.get(key.path[-1], [])
        checksums = {str(path): _checksum(path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths}
        version = digest([*checksums.values()]) if checksums else _NEVER_SEEN
        yield key, version, {"SHA-256 by file": checksums}


def new_observations(workspace: Workspace, instance: dg.DagsterInstance) -> Iterator[dg.AssetObservation]:
    """Yield an observation of each file that is not as `instance` last saw it. Raises as `observe_files` does."""
    for key, version, metadata in observe_files(workspace):
        records = instance.fetch_observations(key, limit=1).records
        last = records[0].asset_observation if records else None
        if version != (last.tags.get(_VERSION_TAG) if last else _NEVER_SEEN):
            yield dg.AssetObservation(key, metadata=metadata, tags={_VERSION_TAG: version})
