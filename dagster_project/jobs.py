"""The asset graph and its job, for one workspace. The command line and the UI both use it."""

from collections.abc import Collection, Sequence

import dagster as dg

from nraa.assets.analysis import analysis_assets, offer_analytic
from nraa.assets.capacity_requirement import capacity_requirement_asset
from nraa.assets.dispatch import dispatch_asset
from nraa.assets.economic import economic_asset
from nraa.assets.ingest import ingest_assets
from nraa.assets.marts import mart_assets
from nraa.assets.model import model_assets
from nraa.assets.runtime.observations import FILE_OF
from nraa.assets.runtime.tables import key_of
from nraa.assets.runtime.ui_metadata import UNUSED
from nraa.assets.runtime.workspace import Workspace
from nraa.assets.study_files import file_assets
from nraa.assets.viability import viability_asset
from nraa.assets.warehouse import warehouse
from nraa.assets.what_if import what_if_assets
from nraa.dagster_project.resources import resources_for
from nraa.dagster_project.watch import file_watch
from nraa.settings import Settings

JOB = "assessment"


def build_definitions(workspace: Workspace, settings: Settings, unused: Collection[str] = ()) -> dg.Definitions:
    """Return the assets of a study with these settings, their job and resources, and the sensor that watches files.

    The tables in `unused`, and the files that they would be read from, are described and tagged as such.
    """
    unused_keys = {*map(key_of, unused), *(FILE_OF[table] for table in unused if table in FILE_OF)}

    def labelled(spec: dg.AssetSpec) -> dg.AssetSpec:
        if settings.synthetic:
            spec = spec.replace_attributes(description=f"Synthetic data. {spec.description}")
        if spec.key in unused_keys:
            spec = spec.replace_attributes(description=f"{UNUSED} {spec.description}", tags={**spec.tags, "unused": ""})
        return spec

    assets: Sequence[dg.AssetsDefinition | dg.AssetSpec]
    assets = [
        file_assets(workspace),
        *ingest_assets,
        *model_assets,
        dispatch_asset(settings.years, meanwhile=offer_analytic),
        economic_asset(settings.years),
        *analysis_assets(settings.years),
        capacity_requirement_asset(settings.years),
        *mart_assets,
        *what_if_assets,
        viability_asset,
        warehouse,
    ]
    if settings.synthetic or unused:
        assets = dg.map_asset_specs(labelled, assets)
    return dg.Definitions(
        assets=assets,
        jobs=[dg.define_asset_job(JOB, description="From the study's files to the warehouse.")],
        sensors=[file_watch(workspace)],
        resources=resources_for(workspace),
        # A process for each step would pay for the imports each time. Samples have workers of their own.
        executor=dg.in_process_executor,
    )
