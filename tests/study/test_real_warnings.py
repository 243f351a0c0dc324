"""Real series, with their holidays and weather, give warnings only where something is wrong with them."""

import polars as pl
import pytest

from nraa.study.load import load_study
from tests.support.studies import demand, shared, unit, write_study

pytestmark = pytest.mark.slow

LONGITUDES = {"BE": 4.5, "CH": 8.2, "DE": 10.4, "ES": -3.7, "FR": 2.5, "IT": 12.5, "UK": -1.5}


def hourly_rows(path, column):
    """The file's years as a plain table, with none of the repairs that a source would make."""
    wide = pl.read_csv(shared("data", path), infer_schema_length=None).filter(~pl.col("hour").str.contains("-02-29"))
    wide = wide.with_columns(climate_year=pl.col("hour").str.slice(0, 4).cast(int))
    wide = wide.with_columns(hour=pl.int_range(1, pl.len() + 1).over("climate_year"))
    return wide.unpivot(list(LONGITUDES), index=["climate_year", "hour"], variable_name="region", value_name=column)


def test_seven_countries(tmp_path):
    files = {"solar": "eoles_ninja/pv.csv.gz", "river": "eoles_entsoe/river.csv.gz"}
    write_study(
        tmp_path,
        regions=[{"region": region, "longitude": east} for region, east in LONGITUDES.items()],
        units=[unit(region, 50_000, region) for region in LONGITUDES],
        renewables=[
            {"region": region, "technology": name, "capacity_mw": 2000} for region in LONGITUDES for name in files
        ],
    )
    (tmp_path / "demand.csv").unlink()
    demand_gw = hourly_rows("eoles_entsoe/demand.csv.gz", "demand_mw")
    demand_gw.with_columns(pl.col("demand_mw") * 1000).write_parquet(tmp_path / "demand.parquet")
    factors = pl.concat(
        hourly_rows(path, "capacity_factor").with_columns(technology=pl.lit(name)) for name, path in files.items()
    )
    factors.with_columns(pl.col("capacity_factor").clip(0, 1)).write_parquet(tmp_path / "capacity_factors.parquet")
    stuck, low = load_study(tmp_path).warnings
    assert stuck.problem == "CH river is stuck at 0.142 from 19 November to 28 November (climate year 2016)"
    assert low.problem == "UK is at 0.62 times its usual level on 13 June (climate year 2019)"  # it has bad hours


def test_the_dutch_solar_day(tmp_path):
    source = {"format": "pecd", "path": "*CapacityFactors*", "technology": "solar", "zones.A": "NL00"}
    settings = {f"sources.solar.{name}": value for name, value in source.items()}
    write_study(
        tmp_path,
        settings | {"source_folder": str(shared("data", "eraa_ws_layout_NL00"))},
        regions=[{"region": "A", "longitude": 5.3}],
        demand=demand([50] * 8760, climate_year=1),
        renewables=[{"region": "A", "technology": "solar", "capacity_mw": 20}],
    )
    (warning,) = load_study(tmp_path).warnings
    assert "minutes after solar noon at longitude 5.3" in warning.problem
    for remedy in ({"sources.solar.time_zone": "UTC+1"}, {"sources.solar.stamped": "end"}):
        assert load_study(tmp_path, remedy).warnings == ()
