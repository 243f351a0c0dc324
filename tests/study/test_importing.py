"""`nraa import` writes a whole, valid study, or nothing."""

from dataclasses import replace

import pytest

from nraa.core.faults import StudyError
from nraa.dagster_project.cli.main import main
from nraa.readers.studies.pras.study import read_pras
from nraa.study.importing import write_imported
from nraa.study.load import load_study
from tests.support.pras import demand_response, generator, imported, write_pras

LOAD = {"A": [5] * 24}


@pytest.fixture
def file(tmp_path):
    groups = {"generators": [generator("g", 10)], "demandresponses": [demand_response("fridges", 7)]}
    return write_pras(tmp_path / "system.pras", LOAD, **groups)


def test_a_loss_stops_the_import_until_it_is_accepted(tmp_path, file, capsys):
    command = ["import", "pras", str(file), str(tmp_path / "new" / "study")]
    assert main(command) == 2
    assert "1 demand response (fridges) (7 MW) would be left out" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [file]

    assert main([*command, "--accept-losses"]) == 0
    assert "1 generator, 10 MW" in capsys.readouterr().out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "system.pras"]
    account = (tmp_path / "new" / "study" / "import-account.md").read_text(encoding="utf-8")
    assert "| 1 demand response (fridges) | 7 | Accepted loss: " in account


def test_only_a_new_or_empty_folder_is_written_to(tmp_path, file):
    study = read_pras(file)
    for taken in (tmp_path, file, file / "below"):
        with pytest.raises(StudyError, match="new or empty folder"):
            write_imported(study, taken, True)
    empty = tmp_path / "empty"
    empty.mkdir()
    (empty / ".DS_Store").write_text("kept")
    write_imported(study, empty, True)
    names = {".DS_Store", "study.toml", "import-account.md", "regions.csv", "units.csv", "demand.csv"}
    assert {path.name for path in empty.iterdir()} == names


def test_a_study_that_breaks_a_rule_leaves_nothing(tmp_path, file):
    study = read_pras(file)
    broken = replace(study, settings={**study.settings, "outage_patterns": 0})
    with pytest.raises(StudyError, match=r"system\.pras, as imported to study\.toml"):
        write_imported(broken, tmp_path / "new" / "study", True)
    assert list(tmp_path.iterdir()) == [file]


def test_names_that_look_like_totals_comments_or_each_other_lose_no_capacity(tmp_path):
    sizes = {"Coal": 10, "coal": 20, "Total": 30, "# spare": 40, "": 50}
    study, _ = imported(tmp_path, LOAD, generators=[generator(name, mw, category="-") for name, mw in sizes.items()])
    units = load_study(study).tables["staging.units"].collect()
    expected = {"Coal": 10, "coal_2": 20, "Total1": 30, "# spare": 40, "unnamed": 50}
    assert dict(units.select("unit", "capacity_mw").rows()) == expected
