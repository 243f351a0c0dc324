"""The capacity requirement by least-worst regret, partitioned by study year."""

from collections.abc import Sequence

import dagster as dg

from nraa.analysis.capacity_requirement.marts import INPUTS, TABLES, requirement_marts
from nraa.analysis.jobs import AnalysisRequest
from nraa.assets.runtime.tables import Table
from nraa.assets.runtime.workspace import Workspace
from nraa.assets.runtime.yearly import RowsOf, yearly_asset
from nraa.core.code_version import code_digest
from nraa.core.contracts import Tables
from nraa.model.cases import settings_from
from nraa.simulation.task_cache import remove_others

_STEP = "capacity_requirement"
_CODE = code_digest(__name__)


def _find_requirements(workspace: Workspace, tables: Tables, stale: Sequence[int]) -> RowsOf:
    settings = settings_from(tables["meta.settings"])
    request = AnalysisRequest(tables, settings, stale, workspace.parallelism)
    derating = workspace.tasks / "capacity_derating"
    remove_others(derating, [derating / str(year) for year in settings.years])
    marts = requirement_marts(
        request, workspace.tasks / _STEP, derating, lambda done: workspace.announce(f"{_STEP}, {done} done")
    )
    return lambda table, year: [marts[table].filter(study_year=year)]


def capacity_requirement_asset(years: Sequence[int]) -> dg.AssetsDefinition:
    """Return the step that builds the requirement's marts for the study's `years`."""
    marts = [Table(name, list(INPUTS), _CODE, "python") for name in TABLES]
    return yearly_asset(_STEP, marts, years, _find_requirements, catches_up=True)
