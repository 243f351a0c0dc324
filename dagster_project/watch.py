"""The sensor that keeps the UI's view of the study's files current. It starts no run."""

import dagster as dg

from nraa.assets.runtime.observations import new_observations
from nraa.assets.runtime.workspace import Workspace
from nraa.core.faults import StudyError


def file_watch(workspace: Workspace) -> dg.SensorDefinition:
    """Return the sensor that looks at the study's files every 15 seconds while the UI is open."""

    @dg.sensor(minimum_interval_seconds=15, default_status=dg.DefaultSensorStatus.RUNNING)
    def watch_files(context: dg.SensorEvaluationContext) -> dg.SensorResult:
        """Record each changed file, so that the tables read from it show as unsynced."""
        try:
            return dg.SensorResult(asset_events=[*new_observations(workspace, context.instance)])
        except (StudyError, OSError) as error:
            return dg.SensorResult(skip_reason=f"The study cannot be read: {error}")

    return watch_files
