"""`nraa validate` and a run's meta tables say what was read from each table."""

from nraa.assets.runtime.staging import stage
from nraa.dagster_project.cli.main import main
from nraa.study.load import load_study
from tests.support.studies import demand, write_study

UNITS = """The fleet
unit,region,technology,capacity_mw,FOR %,mttr_h
Ash,A,gas,1000.5,5,24
Elm,a,gas,200,5,24
Oak,B,gas,70,5,24
Total,,,1270.5,,
"""


def write(folder):
    return write_study(folder, units=UNITS, demand=demand([900] * 23 + [950]) + demand([50] * 24, "B"))


def test_validate_prints_rows_megawatts_and_what_was_skipped(tmp_path, capsys):
    assert main(["validate", str(write(tmp_path))]) == 0
    assert (
        "units: 3 rows read from units.csv\n"
        "  sum of capacity_mw: A 1,200.5 MW, B 70 MW\n"
        "  took 'FOR %' as forced_outage_rate, times 0.01\n"
        "  skipped row 1 (title): 'The fleet'\n"
        "  skipped row 6 (total): 'Total, 1270.5'\n"
        "demand: 48 rows read from demand.csv\n"
        "  peak of demand_mw: A 950 MW, B 50 MW\n"
    ) in capsys.readouterr().out


def test_a_run_stores_the_same(tmp_path):
    staged = stage(load_study(write(tmp_path)))

    def of_units(table, *columns):
        return staged[table].rows.filter(table_name="staging.units").select(columns).collect().rows()

    assert of_units("meta.tables_read", "file", "rows_read", "rows_skipped") == [("units.csv", 3, 2)]
    assert of_units("meta.skipped_rows", "row_number", "reason") == [(1, "title"), (6, "total")]
    assert of_units("meta.megawatts_read", "region", "row_count", "total_mw") == [("A", 2, 1200.5), ("B", 1, 70)]
