"""From an Antares study with results to a warehouse and a report that set ours beside them."""

import pytest

from nraa.dagster_project.cli.main import main
from tests.support.antares import AntaresStudy
from tests.support.pipeline import query, run


@pytest.mark.slow
def test_antares_results_are_beside_ours(tmp_path):
    study = AntaresStudy(tmp_path, ["A", "B"], nbyears=3)
    study.load("a", [110, 100.4])
    study.load("b", 1)
    study.cluster("a", "Gas", 100)
    study.results(
        "output/20300101-0900eco/economy/mc-all/areas/a/values-annual.txt", {"UNSP. ENRG": [900], "LOLD": [80]}
    )
    assert main(["import", "antares", str(study.folder), str(tmp_path / "study"), "--years", "1-3"]) == 0
    assert run(tmp_path / "study", tmp_path / "out") == 0

    (row,) = query(tmp_path / "out", "FROM mart.antares_comparison").rows(named=True)
    assert (row["region"], row["antares_years"], row["lole_h"], row["lole_difference_h"]) == ("A", 3, 84, 4)
    assert row["eens_difference_gwh"] == pytest.approx((84 * 10.4 - 900) / 1000)
    assert main(["report", str(tmp_path / "out")]) == 0
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "Comparison with Antares" in report
    assert "Antares found" in report
