"""Studies, warehouses and editions of every released format still open.

Each stored edition lacks its report, most of which is Plotly. In the study, A lacks 40 MW for two hours after
imports, and its battery holds 20 MWh.
"""

import pytest

import nraa
from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.assets.warehouse import WAREHOUSE_FORMAT
from nraa.core.contracts import contracts
from nraa.dagster_project.cli.main import main
from nraa.publication.manifest import EDITION_FORMAT, alterations, read_manifest
from nraa.settings import STUDY_FORMAT
from tests.support.stored_formats import FORMATS, unpack_edition

EXPECTED = {("A", 2.0, 0.06), ("AB", 2.0, 0.06), ("B", 0.0, 0.0)}

each_format = pytest.mark.parametrize("stored", FORMATS, ids=lambda folder: folder.name)


def indicators(adequacy):
    return {(region, hours, round(gwh, 9)) for region, hours, gwh in adequacy["region", "lole_h", "eens_gwh"].rows()}


@pytest.fixture
def edition(stored, tmp_path):
    return unpack_edition(stored, tmp_path / "archive" / "old")


def test_the_present_format_is_stored():
    assert str(max(STUDY_FORMAT, WAREHOUSE_FORMAT, EDITION_FORMAT)) in [folder.name for folder in FORMATS]


@each_format
@pytest.mark.filterwarnings("ignore::UserWarning")  # of its four-hour horizon, and a name used twice
def test_a_study_gives_its_figures(stored):
    assert indicators(nraa.load(stored / "study").assess().adequacy) == EXPECTED


@each_format
def test_a_warehouse_opens_and_no_column_has_been_dropped_since(edition):
    with tables_of(edition) as tables:
        assert indicators(tables["mart.adequacy"].collect()) == EXPECTED
        kept = tables.stored
        lost = [(t, name) for t in kept for name in kept[t].collect_schema() if name not in contracts()[t].columns]
    assert lost == []


@each_format
def test_an_edition_verifies_and_is_queried_in_its_archive(edition, capsys):
    assert read_manifest(edition).study == "stored"
    assert alterations(edition) == ["report.html is missing"]
    asked = "SELECT edition, lole_h FROM mart.adequacy WHERE region = 'A'"
    assert main(["sql", str(edition.parent), asked, "--format", "csv"]) == 0
    assert capsys.readouterr().out.split() == ["edition,lole_h", "old,2.0"]
