"""Antares studies as zips, and those that are damaged, foreign or oversized."""

import shutil
import zipfile

import pytest

from nraa.core.faults import StudyError
from nraa.readers.studies.antares import files, tables
from nraa.readers.studies.antares.read import read_antares
from tests.support.antares import AntaresStudy, table
from tests.support.folders import contents

LOAD = "input/load/series/load_a.txt"


@pytest.fixture
def study(tmp_path):
    study = AntaresStudy(tmp_path, ["A", "B"])
    study.load("a", 5)
    study.cluster("a", "Gas", 100)
    study.link("a", "b", 1, 1)
    return study


def zipped(study, rename=str, **more):
    path = study.folder.parent / "study.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents(study.folder).items():
            archive.writestr(rename(name), content)
        for name, content in more.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("rename", [str, "top/my study/{}".format, lambda name: name.replace("/", "\\").upper()])
def test_a_zip_is_read_where_it_is(study, tmp_path, rename):
    path = zipped(study, rename)
    shutil.rmtree(study.folder)
    assert set(table(read_antares(path), "demand", region="A")["demand_mw"]) == {5}
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("member", ["../outside.txt", "/outside.txt", "input\\..\\..\\outside.txt", "C:/outside.txt"])
def test_a_member_outside_the_zip_is_refused(study, member):
    with pytest.raises(StudyError, match="lies outside its folder"):
        read_antares(zipped(study, **{member: "text"}))


def test_a_damaged_zip_is_refused(study):
    path = zipped(study)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(StudyError, match="cannot be read as a zip"):
        read_antares(path)
    path.write_bytes(whole.replace(b"5.0\n5.0", b"5.0\n6.0", 1))
    with pytest.raises(StudyError, match=r"load_a\.txt: it cannot be read \(Bad CRC"):
        read_antares(path)


def test_what_is_not_one_study_is_refused(study, tmp_path):
    with pytest.raises(StudyError, match="no such folder or file"):
        read_antares(tmp_path / "absent")
    with pytest.raises(StudyError, match="it is no Antares study"):
        read_antares(study.folder / "input")
    shutil.copytree(study.folder, tmp_path / "other")
    with pytest.raises(StudyError, match="several studies: antares, other"):
        read_antares(tmp_path)


def test_files_as_windows_and_older_versions_write_them(study):
    study.write(LOAD, "\ufeffsize:1x8760\r\n" + "1.5e1\t\r\n" * 8784)
    (study.folder / "input/areas/list.txt").write_bytes("A\r\nB é\r\n@all\r\n".encode("latin-1"))
    imported = study.read()
    assert table(imported, "regions")["region"].to_list() == ["A", "B é"]
    assert set(table(imported, "demand", region="A")["demand_mw"]) == {15}


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        (LOAD, "1\n" * 100, "it has 100 rows, where Antares has 8,760"),
        (LOAD, "1\n" * 17520, "it has 17,520 rows"),
        (LOAD, "1\t2\n" * 8759 + "1", "row 8760: it does not have the 2 columns"),
        (LOAD, "1\n\n" + "1\n" * 8758, "row 2: it does not have the 1 columns"),
        (LOAD, "1\n1,5\n" * 4380, "row 2, column 1: '1,5' is not a number"),
        (LOAD, "nan\n" * 8760, "row 1, column 1: 'nan' is not a number"),
        (LOAD, "inf\n" * 8760, "row 1, column 1: inf is above"),
        (LOAD, "1\t" * 3000, "over 2,000 columns"),
        ("input/reserves/a.txt", "1\t2\n" * 8760, "it has 2 columns, where Antares has 4"),
        ("input/links/a/capacities/b_indirect.txt", "-1\n" * 8760, "row 1, column 1: -1 is below 0"),
        ("input/links/a/capacities/b_indirect.txt", "1\t2\n" * 8760, "its 2 series do not match"),
        ("input/links/a/properties.ini", "[c]", "a link leads to 'c'"),
        ("input/thermal/clusters/a/list.ini", "[Gas]\nunitcount = two", "row 2: unitcount is 'two'"),
        ("input/areas/list.txt", "", "the study has 0 areas"),
        ("settings/generaldata.ini", "<html>", "row 1: '<html>' is no"),
        ("settings/generaldata.ini", "", r"no \[general\] section"),
        ("settings/generaldata.ini", "[general]\nnbyears = 1e9", "from 1 to 100,000"),
        ("settings/generaldata.ini", "[general]\nsimulation.end = 6", "needs a whole week"),
        ("study.antares", "[antares]\nversion = 610", "of Antares 6.1, and nraa reads 7 to 9"),
        ("study.antares", "[antares]\nversion = 10.0", "of Antares 10.0"),
        *((path, None, "the file is missing") for path in (LOAD, "input/wind/series/wind_b.txt")),
        *(
            (path, None, "the file is missing")
            for path in ("input/thermal/clusters/a/list.ini", "input/links/a/properties.ini")
        ),
    ],
    ids=lambda value: str(value)[-16:],
)
def test_a_damaged_file_is_named(study, path, text, message):
    if text is None:
        (study.folder / path).unlink()
    else:
        study.write(path, text)
    with pytest.raises(StudyError, match=message) as refused:
        study.read()
    assert refused.value.faults[0].file.endswith(path)


def test_oversized_studies_are_refused(study, monkeypatch):
    monkeypatch.setattr(tables, "MOST_SERIES_ROWS", 300)
    with pytest.raises(StudyError, match=r"over 300 rows.*--years"):
        study.read()
    monkeypatch.setattr(files, "MOST_FILE_BYTES", 10_000)
    with pytest.raises(StudyError, match="bytes are over the limit of 10,000"):
        read_antares(zipped(study))
