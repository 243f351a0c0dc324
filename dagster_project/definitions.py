"""What `dagster dev` and `nraa ui` load.

NRAA_OUT names the output folder (default `out`), and NRAA_STUDY the study. The default study is the one
last run into that folder, or else the demo. NRAA_SCHEDULER names a Dask cluster to run the samples on.
"""

import os
from pathlib import Path

import dagster as dg

from assets.workspace import Workspace, last_run
from dagster_project.jobs import build_definitions
from nraa.demo.write import write_demo
from nraa.simulation.workers import Effort, available_cores
from nraa.study.load import load_settings


def _definitions() -> dg.Definitions:
    out, named = Path(os.environ.get("NRAA_OUT", "out")), os.environ.get("NRAA_STUDY")
    study, overrides = last_run(out) or (None, {})
    if named and Path(named).resolve() != study:
        study, overrides = Path(named), {}
    if study is None:
        study = out / "study"
        write_demo(study)
    effort = Effort(available_cores(), scheduler=os.environ.get("NRAA_SCHEDULER") or None)
    return build_definitions(Workspace(study, out, overrides, effort), load_settings(study, overrides))


defs = _definitions()
