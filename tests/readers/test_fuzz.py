"""Whatever a file holds, reading it gives a study or a clear refusal. NRAA_FUZZ_SEEDS sets how long to try."""

import os
import random
import shutil

import pytest

from nraa.core.faults import StudyError
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.support.damage import FRACTIONS, TABLES, change_a_part_of, change_bytes, change_cells
from tests.support.forms import write_parquet, write_workbook
from tests.support.seeds import quick_then_slow
from tests.support.studies import write_study

SEEDS = int(os.environ.get("NRAA_FUZZ_SEEDS", 120))


def _spoil(rng, folder):
    name = rng.choice([*TABLES, "units", "study"])
    (path,) = folder.glob(f"{name}.*")
    write = None if name == "study" else rng.choice([None, None, None, None, write_workbook, write_parquet])
    if write:
        path.unlink()
        write(rng, folder / name, TABLES[name], FRACTIONS)
        (path,) = folder.glob(f"{name}.*")
    if write is write_workbook and rng.random() < 0.7:
        change_a_part_of(rng, path)
    else:
        change = change_bytes if write or rng.random() < 0.3 else change_cells
        path.write_bytes(change(rng, path.read_bytes()))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("clean"), **TABLES)


@pytest.mark.parametrize("seed", quick_then_slow(range(SEEDS), 5))
def test_a_spoilt_study_is_read_or_clearly_refused(tmp_path, clean, seed):
    folder = shutil.copytree(clean, tmp_path / "study")
    _spoil(random.Random(seed), folder)
    try:
        study = load_study(folder)
    except StudyError as error:
        assert error.faults
        assert all(fault.file and fault.problem and fault.remedy for fault in error.faults)
    else:
        assert len(derive(study)["model.cases"].collect()) >= 1
