"""The asset graph and its job, for one workspace. The command line and the UI both use it."""

from collections.abc import Sequence

import dagster as dg

from nraa.assets import ingest
from nraa.assets.analysis import analysis_assets
from nraa.assets.dispatch import dispatch_assets
from nraa.assets.economic import economic_assets
from nraa.assets.marts import mart_assets
from nraa.assets.model import model_assets
from nraa.assets.observations import file_assets
from nraa.assets.operation import operation_assets
from nraa.assets.runtime.workspace import Workspace
from nraa.assets.sensitivities import sensitivities_asset
from nraa.assets.variance_reduction import precision_asset
from nraa.assets.warehouse import warehouse
from nraa.dagster_project.resources import resources_for
from nraa.dagster_project.watch import file_watch
from nraa.settings import Settings

JOB = "assessment"


def _labelled_synthetic(spec: dg.AssetSpec) -> dg.AssetSpec:
    return spec.replace_attributes(description=f"Synthetic data. {spec.description}")


def build_definitions(workspace: Workspace, settings: Settings) -> dg.Definitions:
    assets: Sequence[dg.AssetsDefinition | dg.AssetSpec]
    assets = [
        file_assets(workspace),
        ingest.ingest,
        *model_assets,
        *dispatch_assets(settings.years),
        *economic_assets(settings.years),
        *analysis_assets(settings.years),
        *mart_assets,
        *operation_assets,
        precision_asset,
        sensitivities_asset,
        warehouse,
    ]
    if settings.synthetic:
        assets = dg.map_asset_specs(_labelled_synthetic, assets)
    return dg.Definitions(
        assets=assets,
        jobs=[dg.define_asset_job(JOB, description="From the study's files to the warehouse.")],
        sensors=[file_watch(workspace)],
        resources=resources_for(workspace),
        # A process for each step would pay for the imports each time. Samples have workers of their own.
        executor=dg.in_process_executor,
    )
