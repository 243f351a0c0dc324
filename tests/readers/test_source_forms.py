"""Publishers' files after a spreadsheet has saved them, and after damage. NRAA_FUZZ_SEEDS sets how long to try."""

import os
import random

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from nraa.core.faults import StudyError
from tests.support.damage import ODD_CELLS, change_a_part_of, change_bytes, change_cells
from tests.support.forms import write_delimited
from tests.support.publishers import climate_lines, factors, pemmdb_sheets, read, stamped, write_lines, write_sheets

SEEDS = int(os.environ.get("NRAA_FUZZ_SEEDS", 27))
ZONES = {"zones": {"IE": "UK00"}}


def _lines(frame):
    return [frame.columns, *map(list, frame.rows())]


@pytest.fixture(scope="module")
def layouts():
    """The lines of a file in each format, and the options that read it."""
    utc, local = stamped(2019), stamped(2019, "1h", "Europe/Dublin")
    time, day = pl.col("clock").dt.to_string("%Y-%m-%d %H:%M"), pl.col("clock").dt.to_string("%d-%b-%Y")
    halves = stamped(2019, "30m", "Europe/London")
    capacities = [["MARKET_NODE", "TARGET_YEAR", "CAPACITY_MW", "TECHNOLOGY"], ["UK00", 2030, 1250.5, "Gas"]]
    unserved = [["WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)"], [1, 1, "2030-01-03 17:00", "UK00", 1250.5]]
    return {
        "pecd": (climate_lines({"1982": factors(1)}), {"technology": "wind", **ZONES}),
        "pecd4": (_lines(utc.select(Date=time, IE=pl.col("mw") / 100)), {"table": "temperature", "unit": "c"}),
        "series": (_lines(utc.select(time, IE="mw")), {"table": "demand", "unit": "mw", "time_zone": "UTC"}),
        "eirgrid_system_data": (
            _lines(local.select(DateTime=time, **{"GMT Offset": "offset_h", "IE Demand": "mw"})),
            {},
        ),
        "neso_demand": (
            _lines(halves.select(SETTLEMENT_DATE=day, SETTLEMENT_PERIOD=pl.col("mw").cum_count().over(day), ND="mw")),
            {"zones": {"IE": "GB"}},
        ),
        "eraa_capacities": ([*capacities, ["UK00", 2035, 900.0, "Gas"]], ZONES),
        "eraa_unserved_energy": ([*unserved, [2, 1, "2030-01-03 17:00", "UK00", 5.0]], {"samples": 4, **ZONES}),
        "eirgrid_dashboard": (_lines(local.select(time, a=pl.lit("SYSTEM_DEMAND"), b=pl.lit("IE"), c="mw"))[1:], {}),
    }


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_resaved_file_gives_the_same_rows(tmp_path, layouts, seed):
    name = list(layouts)[seed % 7]  # not the last layout, which has no header to shuffle
    (header, *body), options = layouts[name]
    write_lines(tmp_path / "plain_UK00.csv", [header, *body])
    rows = [dict(zip(header, line, strict=True)) for line in body]
    write_delimited(random.Random(seed), tmp_path / "saved_UK00", rows, {"1982"})
    plain, saved = (read(tmp_path, format=name, path=f"{stem}*", **options)[0].rows for stem in ("plain", "saved"))
    assert_frame_equal(saved, plain, abs_tol=1e-9, rel_tol=0)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_spoilt_file_is_read_or_clearly_refused(tmp_path, layouts, seed):
    rng, name = random.Random(seed), [*layouts, "pemmdb"][seed % 9]
    if name == "pemmdb":
        sheets, options = pemmdb_sheets(), ZONES
        line = rng.choice([line for lines in sheets.values() for line in lines if line])
        line[rng.randrange(len(line))] = rng.choice([*ODD_CELLS, -1, 1e300])
        path = tmp_path / "UK00.xlsx"
        write_sheets(path, sheets)
        if rng.random() < 0.3:
            change_a_part_of(rng, path)
    else:
        lines, options = layouts[name]
        path = tmp_path / "UK00.csv"
        write_lines(path, lines)
        # Half of the time near the header, which a cell drawn from a whole year would seldom be.
        data = path.read_bytes()
        cut = rng.choice([120, len(data)])
        path.write_bytes(rng.choice([change_bytes, change_cells, change_cells])(rng, data[:cut]) + data[cut:])
    try:
        rows = read(tmp_path, format=name, path=path.name, **options)[0].rows.collect()
    except StudyError as error:
        assert all(fault.file and fault.problem and fault.remedy for fault in error.faults)
    else:
        numbers = rows.select(pl.col(pl.Float64)).fill_null(0).to_numpy()
        assert len(rows) and (abs(numbers) <= 2e9).all()
