import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from filelock import FileLock

from tests.support.editions import publish_once
from tests.support.pipeline import run
from tests.support.studies import busy_tables, write_study

BUSY_SETTINGS = {"study_years": [2027, 2028], "outage_patterns": 6}


class Finished(NamedTuple):
    study: Path
    out: Path


@pytest.fixture(scope="session")
def busy_run(tmp_path_factory, worker_id):
    """One run of the busy study, made once for all test workers. Only read it."""
    root = tmp_path_factory.getbasetemp()
    folder = (root if worker_id == "master" else root.parent) / "busy"
    finished = Finished(folder / "study", folder / "out")
    with FileLock(folder.with_suffix(".lock")):
        if not (finished.out / "warehouse.duckdb").exists():
            assert run(write_study(finished.study, BUSY_SETTINGS, **busy_tables()), finished.out) == 0
    return finished


@pytest.fixture
def busy_copy(busy_run, tmp_path):
    """That study and its output, to change."""
    return Finished(*(shutil.copytree(folder, tmp_path / f"my {folder.name}") for folder in busy_run))


@pytest.fixture(scope="session")
def published(tmp_path_factory, worker_id):
    """One run and its edition, made once for all test workers. Only read them."""
    root = tmp_path_factory.getbasetemp()
    return publish_once((root if worker_id == "master" else root.parent) / "published")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The published edition takes a second whole run to make, so every test that reads it is a slow one."""
    for item in items:
        if "published" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
