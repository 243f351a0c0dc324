"""The study's files as Dagster sees them. A new checksum marks the tables read from that file as out of date."""

import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path

import dagster as dg

from nraa.assets import ingest
from nraa.assets.runtime.workspace import Workspace
from nraa.core.digests import digest, file_digest
from nraa.core.faults import Findings
from nraa.readers.publishers.files import source_files
from nraa.study.folder import find_files
from nraa.study.load import load_settings

_VERSION_TAG = "dagster/data_version"
_NEVER_SEEN = "INITIAL"  # Dagster's version of such a file
_SHOWN = "SHA-256 by file"


@lru_cache(maxsize=4096)
def _checksum(path: Path, *unchanged_while: int) -> str:
    return file_digest(path)


def _files(workspace: Workspace) -> dict[str, list[Path]]:
    study = workspace.study_path
    found = find_files(study, Findings())
    paths = {name: [source.path] for name, source in {"settings": found.settings, **found.tables}.items()}
    return paths | {"sources": source_files(study, load_settings(study, workspace.overrides))}


def _checksums(workspace: Workspace) -> dict[dg.AssetKey, dict[str, str]]:
    files = _files(workspace)
    return {
        spec.key: {
            str(path): _checksum(path, path.stat().st_size, path.stat().st_mtime_ns)
            for path in files.get(spec.key.path[-1], [])
        }
        for spec in ingest.files
    }


def _version(checksums: Mapping[str, str]) -> str:
    return digest([*checksums.values()]) if checksums else _NEVER_SEEN


def file_assets(workspace: Workspace) -> dg.AssetsDefinition:
    def study_files(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        for key, checksums in _checksums(workspace).items():
            if key in context.selected_asset_keys:
                version = dg.DataVersion(_version(checksums))
                yield dg.ObserveResult(asset_key=key, metadata={_SHOWN: checksums}, data_version=version)

    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        assets: dg.AssetsDefinition = dg.multi_observable_source_asset(specs=ingest.files, can_subset=True)(study_files)
    return assets


def new_observations(workspace: Workspace, instance: dg.DagsterInstance) -> Iterator[dg.AssetObservation]:
    """One for each file that is not as the instance last saw it."""
    for key, checksums in _checksums(workspace).items():
        last = [record.asset_observation for record in instance.fetch_observations(key, limit=1).records]
        if _version(checksums) != (last[0].tags.get(_VERSION_TAG) if last and last[0] else _NEVER_SEEN):
            yield dg.AssetObservation(key, metadata={_SHOWN: checksums}, tags={_VERSION_TAG: _version(checksums)})
