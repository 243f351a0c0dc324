"""A five-zone study from Antares' own test suite, against the results that Antares gave for it."""

import tarfile

import numpy as np
import polars as pl
import pytest

from nraa.readers.studies.antares.read import Choices, read_antares
from nraa.study.importing import write_imported
from tests.support.antares import table
from tests.support.library import simulate
from tests.support.studies import shared

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def balkans(tmp_path_factory):
    folder = tmp_path_factory.mktemp("balkans")
    with tarfile.open(shared("data", "antares", "playlist-psp-misc-ndg.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


def test_its_first_year_as_run_leaves_what_antares_left(balkans, tmp_path):
    write_imported(read_antares(balkans, Choices(as_run=1)), tmp_path / "study")
    samples, _ = simulate(tmp_path / "study")
    assert samples["ens_mwh"].sum() == pytest.approx(5_978_999, rel=1e-4)


def thermal_mw(imported, year):
    """The availability of all thermal plant in each hour."""
    total_mw = np.zeros(8736)
    profiles = table(imported, "availability_profiles").filter(pl.col("climate_year").fill_null(year) == year)
    units = table(imported, "units").filter(pl.col("technology") != "hydro")
    for capacity_mw, profile in units.select("capacity_mw", "profile").rows():
        shares = dict(profiles.filter(profile=profile).select("hour_of_year", "availability").rows())
        total_mw += capacity_mw * np.array([shares.get(hour, shares[None]) for hour in range(1, 8737)])
    return total_mw


def test_its_last_year_has_the_availability_and_weekly_hydro_that_antares_gave_it(balkans):
    imported, as_run = read_antares(balkans), read_antares(balkans, Choices(as_run=3))
    assert not imported.account.losses
    assert table(imported, "antares_adequacy", region="RS")["eens_gwh"].item() == 2823.887
    assert thermal_mw(imported, 3) == pytest.approx(thermal_mw(as_run, 3), abs=1e-3)

    hydro = {"region": "RS", "technology": "hydro_as_run"}
    hourly_mw = (
        table(as_run, "capacity_factors", **hydro)["capacity_factor"]
        * table(as_run, "renewables", **hydro)["capacity_mw"].item()
    )
    allowances_mwh = table(imported, "hydro_inflows", reservoir="RS hydro", climate_year=3)["inflow_mwh"][:52]
    assert allowances_mwh.to_numpy() == pytest.approx(hourly_mw.to_numpy().reshape(52, -1).sum(axis=1), rel=2e-3)
