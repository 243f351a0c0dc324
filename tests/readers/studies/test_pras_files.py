"""Files that are not sound `.pras` files, and forms that are."""

import h5py
import numpy as np
import pytest

from nraa.core.faults import StudyError
from nraa.readers.studies.pras.study import read_pras
from tests.support.pras import generator, interface, line, write_pras


@pytest.fixture
def path(tmp_path):
    groups = {
        "generators": [generator("g", [10, 20], failureprobability=0.1), generator("h", 5, "B")],
        "interfaces": [interface("A", "B")],
        "lines": [line("tie", "A", "B", 1, 2)],
    }
    return write_pras(tmp_path / "system.pras", {"A": [1, 2], "B": [3, 4], "C": [5, 6]}, **groups)


def replace(path, name, value):
    with h5py.File(path, "r+") as root:
        if name in root:
            del root[name]
        if value is not None:
            root[name] = value


def table(fields, *rows):
    return np.array(list(rows), [(field, "S8") for field in fields.split()])


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("pras_dataversion", "v0.2.1", "PRAS 0.5 or later"),
        ("pras_dataversion", "new", "pras_dataversion is 'new'"),
        ("power_unit", "hp", "Use one of kW, MW"),
        ("timestep_count", 0, "above 0"),
        ("timestep_count", 3, r"regions/load: its shape is \(2, 3\), but there are 3 time steps"),
        ("timestep_count", 10**12, "over the limit"),
        ("start_timestamp", "soon", "Write it like"),
    ],
)
def test_bad_attributes(path, name, value, message):
    with h5py.File(path, "r+") as root:
        root.attrs[name] = value
    with pytest.raises(StudyError, match=message):
        read_pras(path)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("regions", None, "no regions"),
        ("interfaces", None, "both or neither"),
        ("generators/capacity", None, "lacks the dataset generators/capacity"),
        ("generators/capacity", [[1, 1], [1, -4]], "generators/capacity, row 2, column h: -4 is out of range"),
        ("regions/load", [[1, 1, 1], [1, 2**32 - 5, 1]], "row 2, column B: 4294967291 is out of range"),
        ("generators/failureprobability", [[np.nan, 0], [0, 0]], "row 1, column g: nan is out of range"),
        ("generators/repairprobability", [[1.5, 0], [0, 0]], "from 0 to 1"),
        ("generators/capacity", np.array([[b"a", b"b"]] * 2), "does not hold numbers"),
        ("generators/capacity", h5py.ExternalLink("other.h5", "/data"), "never followed"),
        ("generators/_core", [1, 2], "not a table with the fields name, category, region"),
        ("generators/_core", table("name category region", ("g", "", "Z")), "row 1, column region: unknown region"),
        ("regions/_core", table("name", "A", "B", "A"), "row 3, column name: 'A' is repeated"),
        ("regions/_core", table("name", *map(str, range(501))), "over the limit of 500"),
        ("interfaces/_core", table("region_from region_to", ("A", "C")), "no interface joins"),
        ("interfaces/_core", table("region_from region_to", ("A", "A")), "starts and ends in one region"),
    ],
)
def test_bad_datasets(path, name, value, message):
    replace(path, name, value)
    with pytest.raises(StudyError, match=message):
        read_pras(path)


def test_foreign_and_damaged_files(path, tmp_path):
    (tmp_path / "text.pras").write_text("region,load\n")
    (tmp_path / "cut.pras").write_bytes(path.read_bytes()[:3000])
    h5py.File(tmp_path / "other.h5", "w").close()
    messages = {"text.pras": "not HDF5", "cut.pras": "damaged", "other.h5": "not a PRAS file", "none": "no such file"}
    for name, message in messages.items():
        with pytest.raises(StudyError, match=message):
            read_pras(tmp_path / name)


def test_a_small_file_that_declares_a_vast_system_is_refused_unread(path):
    replace(path, "regions/_core", table("name", *map(str, range(500))))
    with h5py.File(path, "r+") as root:
        root.attrs["timestep_count"] = 800_000
        del root["regions/load"]
        root.create_dataset("regions/load", (800_000, 500), "u4", chunks=True)
    with pytest.raises(StudyError, match="over the limit"):
        read_pras(path)


@pytest.mark.parametrize(
    ("version", "extra", "losses"),
    [("v0.5.0", None, 0), ("v0.7.1", "notes", 0), ("v0.8.1", "generators/new", 1), ("v0.9.0", None, 1)],
)
def test_versions(path, version, extra, losses):
    with h5py.File(path, "r+") as root:
        root.attrs["pras_dataversion"] = np.bytes_(version)
        root.attrs["timestep_count"] = np.array([2], np.uint32)
    replace(path, "regions/_core", np.array([("A",), ("B",), ("C",)], [("name", h5py.string_dtype())]))
    if extra:
        replace(path, extra, [1])
    study = read_pras(path)
    assert study.tables["units"]["capacity_mw"].to_list() == [20, 5]
    assert len(study.account.losses) == losses


def test_a_dataset_is_read_in_pieces(path, monkeypatch):
    monkeypatch.setattr("nraa.readers.studies.pras.values._PIECE_VALUES", 1)
    with h5py.File(path, "r+") as root:
        del root["regions/load"]
        root.create_dataset("regions/load", data=[[1, 3, 5], [2, 3, 6]], chunks=(1, 2))
    assert read_pras(path).tables["demand"]["demand_mw"].to_list() == [1, 2, 3, 3, 5, 6]
