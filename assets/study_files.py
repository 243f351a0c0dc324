"""The study's files, as assets that Dagster observes. A new checksum marks the tables read from a file as unsynced."""

import warnings
from collections.abc import Iterator

import dagster as dg

from nraa.assets.runtime.observations import FILE_OF, PUBLISHED_FILES, observe_files
from nraa.assets.runtime.workspace import Workspace
from nraa.core.contracts import contracts


def _spec(key: dg.AssetKey, table: str, description: str) -> dg.AssetSpec:
    return dg.AssetSpec(key, group_name=contracts()[table].chapter, kinds={"file"}, description=description)


def file_assets(workspace: Workspace) -> dg.AssetsDefinition:
    """Return an asset for each file that a study can have, in the chapter of the table that is read from it."""
    specs = [
        _spec(key, table, f"The study's {key.path[-1]}, as its author saved it.") for table, key in FILE_OF.items()
    ]
    specs.append(_spec(PUBLISHED_FILES, "meta.sources", "The files that publishers issue."))

    def study_files(context: dg.AssetExecutionContext) -> Iterator[dg.ObserveResult]:
        for key, version, metadata in observe_files(workspace):
            if key in context.selected_asset_keys:
                yield dg.ObserveResult(asset_key=key, metadata=metadata, data_version=dg.DataVersion(version))

    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        assets: dg.AssetsDefinition = dg.multi_observable_source_asset(specs=specs, can_subset=True)(study_files)
    return assets
