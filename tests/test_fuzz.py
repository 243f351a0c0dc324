"""Whatever a file holds, reading it gives a study or a clear refusal. NRAA_FUZZ_SEEDS sets how long to try."""

import os
import random
import re
import shutil
import zipfile

import pytest

from nraa.faults import StudyError
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.forms import write_parquet, write_workbook
from tests.studies import write_study
from tests.test_file_forms import FRACTIONS, TABLES

SEEDS = int(os.environ.get("NRAA_FUZZ_SEEDS", 120))
ODD_CELLS = [
    *["", " ", "-", "%", "-0", "1e999", "-1e-999", "nan", "inf", "9" * 40, "0", "-1", "0.5", "2027", "8761", "1,2,3"],
    *[
        "{0}",
        "{",
        "^.*$",
        "*",
        "\\",
        '"',
        "'",
        "\n",
        "\x00",
        "\ufeff",
        "٣",
        "²",
        "#REF!",
        "TRUE",
        "x" * 5000,
        "__row__",
    ],
    *["0001-01-01", "9999-12-31", "31/02/2027", "99999", "[1]", "{a=1}", "[]", "median", "NA", "region", "hour"],
]


def _change_bytes(rng, data):
    at, other = sorted(rng.randrange(len(data) + 1) for _ in range(2))
    return rng.choice(
        [
            data[:at],
            data[:at] + data[other:],
            data[:other] + data[at:],
            data[:at] + rng.randbytes(rng.randint(1, 4)) + data[at + 1 :],
        ]
    )


def _change_cells(rng, data):
    pieces = re.split(rb"([,\n=<>])", data)
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(0, len(pieces), 2)] = rng.choice(ODD_CELLS).encode()
    return b"".join(pieces)


def _change_a_part_of(rng, workbook):
    with zipfile.ZipFile(workbook) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice(["xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/workbook.xml", "xl/styles.xml"])
    parts[name] = rng.choice([_change_bytes, _change_cells])(rng, parts[name])
    with zipfile.ZipFile(workbook, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)


def _spoil(rng, folder):
    name = rng.choice([*TABLES, "units", "study"])
    (path,) = folder.glob(f"{name}.*")
    write = None if name == "study" else rng.choice([None, None, None, None, write_workbook, write_parquet])
    if write:
        path.unlink()
        write(rng, folder / name, TABLES[name], FRACTIONS)
        (path,) = folder.glob(f"{name}.*")
    if write is write_workbook and rng.random() < 0.7:
        _change_a_part_of(rng, path)
    else:
        change = _change_bytes if write or rng.random() < 0.3 else _change_cells
        path.write_bytes(change(rng, path.read_bytes()))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return write_study(tmp_path_factory.mktemp("clean"), **TABLES)


@pytest.mark.parametrize("seed", range(SEEDS))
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
