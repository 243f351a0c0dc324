"""The adequacy model, as a library that imports neither Dagster nor DuckDB.

study = nraa.load("my_study", outage_patterns=50)
study.change(scale_demand={"IE": 1.05}).assess().minus(study.assess())
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from nraa.core.faults import StudyError

if TYPE_CHECKING:
    from nraa.api import Assessment, Study, load

__version__ = "0.1.0"
__all__ = ["Assessment", "Study", "StudyError", "load"]

# Installing puts `assets/`, `dagster_project/` and their neighbours inside this package. In a checkout where no
# installation has, find them beside it.
if find_spec("nraa.dagster_project") is None:
    __path__.append(str(Path(__file__).parents[1]))


def __getattr__(name: str) -> object:
    """Import the API when one of its names is first used, so that `nraa --help` stays quick."""
    if name in __all__:
        return getattr(import_module("nraa.api"), name)
    raise AttributeError(f"module 'nraa' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
