"""The series of load, wind, solar and inflow, which Antares may take ready-made or generate afresh for each run."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.months import MONTHS
from nraa.readers.studies.account import APPROXIMATED
from nraa.readers.studies.antares.generator import generated
from nraa.readers.studies.antares.layout import Area, series_path
from nraa.readers.studies.antares.series_numbers import KIND_NAMES
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tally import Fate

_STORED = Fate(APPROXIMATED, "{n} set{s} of generated series", "those that Antares stored in the input are used")
_GENERATED = Fate(
    APPROXIMATED,
    "{n} set{s} of series that Antares generates",
    "every year has the generator's mean in each hour, so risk is understated. To keep their spread, run Antares once "
    "with the generated series stored in its input",
    is_loss=True,
)
_GENERATED_INFLOWS = Fate(
    APPROXIMATED,
    "the inflows that Antares generates for {n} area{s}",
    "every year has the expected energy of each month, so there are no dry years",
    is_loss=True,
)


def is_generated(source: Source, kind: str) -> bool:
    """Return whether Antares generates the series of a kind, such as `l`, and does not use the ready-made ones."""
    return KIND_NAMES[kind] in source.parameters.kinds("generate")


def _is_stored(source: Source, kind: str) -> bool:
    return KIND_NAMES[kind] in source.parameters.kinds("import", "input")


def weather_mw(source: Source, area: Area, kind: str) -> Floats:
    """Return an area's load (`l`), wind (`w`) or solar (`s`) by [climate year, hour of the year]."""
    key, name = (kind, area.id), KIND_NAMES[kind]
    if not is_generated(source, kind):
        return source.series(key) if kind == "l" else source.area_series(key, series_path((kind, "{}")))
    if source.as_run:
        hourly_mw = np.zeros((1, HOURS_A_YEAR))
        source.simulated(hourly_mw)[:] = source.run_mw(area, name.upper())
        return hourly_mw
    if _is_stored(source, kind) and (stored_mw := source.series(key)).any():
        source.tally.add(_STORED, f"{area.region} {name}", stored_mw.max())
        return stored_mw
    mean_mw, is_random = generated(source, f"input/{name}/prepro/{area.id}")
    if is_random:
        source.tally.add(_GENERATED, f"{area.region} {name}", mean_mw.max())
    return mean_mw


def inflows(source: Source, area: Area) -> tuple[Floats, Floats]:
    """Return an area's run of river in MW, by [climate year, hour], and its storable inflow in MWh, by [year, day]."""
    key = ("h", area.id)
    river_mw = source.area_series(key, "input/hydro/series/{}/ror.txt")
    storable_mwh = source.area_series(key, series_path(("h", "{}")), DAYS_A_YEAR, signed=False)
    if not is_generated(source, "h"):
        return river_mw, storable_mwh
    if source.as_run:
        river_mw = np.zeros((1, HOURS_A_YEAR))
        source.simulated(river_mw)[:] = source.run_mw(area, "H. ROR")
    elif _is_stored(source, "h") and (river_mw.any() or storable_mwh.any()):
        source.tally.add(_STORED, f"{area.region} hydro", river_mw.mean() + storable_mwh.mean() / HOURS_A_DAY)
    else:
        return _expected_inflows(source, area)
    return river_mw, storable_mwh


def _expected_inflows(source: Source, area: Area) -> tuple[Floats, Floats]:
    months = source.area_matrix(area, "input/hydro/prepro/{}/energy.txt", MONTHS, [0] * 5, least=0)
    mean_mwh, deviation_mwh, least_mwh, most_mwh, river_share = months
    energy_mwh = np.clip(mean_mwh, least_mwh, most_mwh)
    if np.any((deviation_mwh > 0) & (least_mwh < most_mwh)):
        source.tally.add(_GENERATED_INFLOWS, area.region, energy_mwh.sum() / HOURS_A_YEAR)
    month = source.parameters.span.month_of_day
    (pattern,) = source.area_matrix(area, "input/hydro/common/capacity/inflowPattern_{}.txt", DAYS_A_YEAR, [1], least=0)
    pattern = np.where(np.bincount(month, pattern)[month] > 0, pattern, 1)
    daily_mwh = energy_mwh[month] * pattern / np.bincount(month, pattern)[month]
    river_mwh = daily_mwh * np.minimum(river_share, 1)[month]
    return np.repeat(river_mwh / HOURS_A_DAY, HOURS_A_DAY)[np.newaxis], (daily_mwh - river_mwh)[np.newaxis]
