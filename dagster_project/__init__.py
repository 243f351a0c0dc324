"""The ways in: Dagster definitions and the command line."""

from importlib.util import find_spec
from pathlib import Path

import nraa

# Installing puts this folder and its neighbours inside `nraa`. In a checkout where nothing has, find them here.
if find_spec("nraa.dagster_project") is None:
    nraa.__path__.append(str(Path(__file__).parents[1]))
