"""Editions survive file managers, spreadsheets, Git's line ends and Windows' drives."""

import shutil
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.model.cases import settings_from
from nraa.publication.inputs import copy_inputs, layout, path_between
from nraa.publication.manifest import alterations, read_manifest
from tests.support.folders import contents, put


@pytest.fixture
def edition(published, tmp_path):
    return shutil.copytree(published.edition, tmp_path / "edition", copy_function=shutil.copyfile)


def check_out_with_crlf(folder):
    for path in folder.rglob("*"):
        if path.suffix in (".csv", ".toml", ".json", ".html"):
            path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))


def test_litter_is_no_alteration(edition):
    put(edition, ".DS_Store", "marts/Thumbs.db", "~$marts.xlsx", "marts/.~lock.adequacy.csv#", "inputs/._units.csv")
    assert alterations(edition) == []
    put(edition, "inputs/.hidden.csv")
    assert alterations(edition) == ["inputs/.hidden.csv was added"]


def test_a_crlf_checkout_of_an_edition_has_its_checksum(published, edition):
    check_out_with_crlf(edition)
    assert alterations(edition) == []
    assert read_manifest(edition).checksum == read_manifest(published.edition).checksum
    units = edition / "inputs" / "units.csv"
    units.write_bytes(units.read_bytes().replace(b"100", b"101"))
    assert alterations(edition) == ["inputs/units.csv is altered"]


def test_a_crlf_checkout_of_a_study_is_published_as_it_was_run(published, tmp_path):
    study = shutil.copytree(published.study, tmp_path / "study")
    check_out_with_crlf(study)
    with tables_of(published.out) as tables:
        copy_inputs(study, settings_from(tables["meta.settings"]), tables["meta.sources"], tmp_path / "edition")
    assert contents(tmp_path / "edition" / "inputs") == contents(published.study)


@pytest.mark.parametrize(
    ("sources", "study_place", "between"),
    [
        (r"c:\work\raw", "inputs/study", "../raw"),
        (r"D:\raw", "inputs/C/work/study", "../../../D/raw"),
        (r"\\server\share\raw", "inputs/C/work/study", "../../../SERVER_SHARE/raw"),
    ],
)
def test_sources_may_be_on_another_drive(sources, study_place, between):
    folders = [PureWindowsPath(r"C:\work\study"), PureWindowsPath(sources)]
    study, raw = map(layout(folders), folders)
    assert study == PurePosixPath(study_place)
    assert path_between(study, raw) == between
