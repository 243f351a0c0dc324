"""The one file that is installed outside `nraa`, so that `dagster dev -m dagster_project.definitions` loads.

Many Dagster users have a package of this name. As a module, this shares no file with theirs, and Python prefers
a package beside it or earlier on the path. If theirs is anywhere else, importing this imports theirs instead.
"""

import runpy
import sys
from importlib import import_module
from importlib.machinery import FileFinder, ModuleSpec, PathFinder
from importlib.util import module_from_spec
from pathlib import Path


def _find_users_package() -> ModuleSpec | None:
    """Look where Python would have looked next: later on the path, in editable installs, and for a bare folder here."""
    here = Path(__file__).resolve().parent
    elsewhere = [entry for entry in sys.path if Path(entry).resolve() != here]
    specs = [finder.find_spec(__name__, elsewhere if finder is PathFinder else None) for finder in sys.meta_path]
    specs.append(FileFinder(str(here)).find_spec(__name__))
    return next((spec for spec in specs if spec and spec.submodule_search_locations), None)


if __name__ == "__main__":
    runpy.run_module("dagster_project.__main__", run_name="__main__", alter_sys=True)
elif users_package := _find_users_package():
    sys.modules[__name__] = module_from_spec(users_package)
    assert users_package.loader
    users_package.loader.exec_module(sys.modules[__name__])
else:
    __path__ = import_module("nraa.dagster_project").__path__
