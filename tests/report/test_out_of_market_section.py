"""The report's verdicts after the out-of-market measures."""

from nraa.report.assessed import Assessed
from nraa.report.blocks import Cell, Text
from nraa.report.out_of_market import measures
from tests.support.made_up_runs import made_up, region, table


def test_each_standard_is_judged_after_the_measures():
    """Demand is 10,000 GWh, so the standard of 20 ppm allows 0.2 GWh."""
    before = region("A", [9, 5], eens_standard_ppm=20)
    after = [
        row | {"eens_before_gwh": row["eens_gwh"], "lole_after_h": 2, "eens_after_gwh": eens_gwh}
        for row, eens_gwh in zip(before, (0.3, 0.1), strict=True)
    ]
    tables = made_up(before) | {"mart.out_of_market": table("mart.out_of_market", after)}
    _, on_lole, on_eens, lole_table, eens_table, _ = measures(Assessed(tables))
    assert on_lole == Text("With the measures, A meets its LOLE standard in 2027 and 2028.", "finding met")
    assert on_eens.text == "With the measures, A meets its EENS standard in 2028, but still misses it in 2027."
    assert lole_table.rows[0][2:] == [Cell("2", style="met")] * 2
    assert eens_table.rows[0][2:] == [Cell("30 ▲", style="over"), Cell("10", style="met")]
