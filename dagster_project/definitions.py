"""What `dagster dev` and `nraa ui` load.

NRAA_OUT names the output folder (default `out`), and NRAA_STUDY the study. The default study is the one
last run into that folder, or else the demo. NRAA_SCHEDULER names a Dask cluster to run the samples on.
NRAA_ARCHIVE, NRAA_SCHEDULE and NRAA_SENSOR_S say where and when the publication job publishes.
"""

import os
from pathlib import Path

import dagster as dg

from nraa.assets.runtime.ui_metadata import unused_tables
from nraa.assets.runtime.workspace import Workspace, last_run, store_of
from nraa.dagster_project.automation import ANNUALLY, publication_definitions
from nraa.dagster_project.jobs import build_definitions
from nraa.demo.write import write_demo
from nraa.simulation.workers import Parallelism, available_cores
from nraa.study.load import load_settings


def _definitions() -> dg.Definitions:
    out = Path(os.environ.get("NRAA_OUT", "out"))
    named = os.environ.get("NRAA_STUDY")
    study, overrides = last_run(out) or (None, {})
    unused = unused_tables(store_of(out))
    if named and Path(named).resolve() != study:
        study, overrides, unused = Path(named), {}, []  # the last run says nothing about another study
    if study is None:
        study = out / "study"
        write_demo(study)
    parallelism = Parallelism(available_cores(), scheduler=os.environ.get("NRAA_SCHEDULER") or None)
    workspace = Workspace(study, out, overrides, parallelism)
    publication = publication_definitions(
        workspace,
        Path(os.environ.get("NRAA_ARCHIVE") or out / "archive").resolve(),
        os.environ.get("NRAA_SCHEDULE") or ANNUALLY,
        int(os.environ.get("NRAA_SENSOR_S") or 60),
    )
    return dg.Definitions.merge(build_definitions(workspace, load_settings(study, overrides), unused), publication)


defs = _definitions()
