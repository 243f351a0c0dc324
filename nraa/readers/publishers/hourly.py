"""An hourly source, from its files to rows of its table."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.contracts import contracts
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.publishers.climate_columns import SeriesKey, read_climate_columns
from nraa.readers.publishers.clocks import Readings
from nraa.readers.publishers.dashboard import read_dashboard
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.system_operators import read_neso, read_system_data
from nraa.readers.publishers.timestamped_series import read_pecd4, read_series
from nraa.readers.publishers.whole_years import whole_years

_TIMESTAMPED = {
    "series": read_series,
    "eirgrid_system_data": read_system_data,
    "eirgrid_dashboard": read_dashboard,
    "neso_demand": read_neso,
}
_AVERAGED = ("capacity_factors", "temperature")  # the tables whose zones are not added up
# Growth and weather move a year's demand by a few per cent.
_SUSPECT_STEP = 0.06


def _dated_years(readings: Readings, unit: str, request: Request, wanted: Sequence[int]) -> dict[int, Floats]:
    """Return the years of one zone's readings that have true dates, and warn of a step in demand between two."""
    years = whole_years(readings, unit, request, wanted)
    for year, hours in years.items():
        before = years[year - 1].mean() if year - 1 in years else 0
        step = hours.mean() / before - 1 if before else 0
        if request.options.feeds.endswith("demand") and abs(step) > _SUSPECT_STEP:
            problem = f"the demand of {readings['zone'][0]} changes by {step:+.0%} from {year - 1} to {year}"
            request.findings.warn(request.place, problem, "Check that it is measured the same way in both")
    return years


def _dummy_years(readings: Readings, unit: str, request: Request, wanted: Sequence[int]) -> dict[int, Floats]:
    """Return the climate years of one zone's readings that have dummy dates."""
    zone = readings["zone"][0]
    if readings["climate_year"].has_nulls():
        problem = f"only some files of {zone} have dummy dates beside a climate year"
        raise request.refusal(problem, "Give the two kinds of file a source each")
    present = readings["climate_year"].unique().sort().to_list()
    if lacking := [year for year in wanted if year not in present]:
        problem = f"{zone} has no readings for climate year {listed(lacking)}; the files have {listed(present, 40)}"
        raise request.refusal(problem, "Add the files, or list the years to take in years or climate_years")
    by_year = readings.partition_by("climate_year", as_dict=True)
    request.findings.skip_readings("another year", readings.filter(~pl.col("climate_year").is_in(wanted or present)))
    years = {}
    for year in sorted(wanted or present):
        of_year = by_year[year,].with_columns(zone=pl.lit(f"{zone} in climate year {year}"))
        hours, *others = whole_years(of_year, unit, request, ()).values()
        if others:
            raise request.refusal(f"{zone} has dates of several years for climate year {year}", "Narrow the path")
        years[year] = hours
    return years


def _by_zone(request: Request, wanted: Sequence[int]) -> dict[SeriesKey, Floats]:
    options = request.options
    if options.format == "pecd4":
        parts, unit = read_pecd4(request)
    elif options.format in _TIMESTAMPED:
        parts, unit = list(_TIMESTAMPED[options.format](request)), options.unit or "mw"
    else:
        return read_climate_columns(request, wanted)
    zones = pl.concat(parts).drop_nulls("value").partition_by("zone", as_dict=True) if parts else {}
    found = {}
    for (zone,), readings in zones.items():
        read_years = _dummy_years if readings["climate_year"].count() else _dated_years
        for year, hours in read_years(readings, unit, request, wanted).items():
            found[SeriesKey(str(zone), options.technology, options.target_year, year)] = hours
    return found


def _warn_of_empty_zones(found: dict[SeriesKey, Floats], region: str, request: Request) -> None:
    """Warn of a zone that is all zero among several. Once they are combined, nothing shows it."""
    weights = request.weights[region]
    empty: dict[tuple[str, str | None], set[int]] = defaultdict(set)
    for key, hours in found.items():
        if len(weights) > 1 and key.zone in weights and not hours.any():
            empty[key.zone, key.technology].add(key.year)
    for (zone, technology), years in empty.items():
        share = weights[zone] / sum(weights.values())
        is_averaged = request.options.feeds in _AVERAGED
        effect = f"has {share:.0%} of the weight of {region}" if is_averaged else f"is a part of {region}"
        what = f"the {technology} of zone {zone}" if technology else f"zone {zone}"
        problem = f"{what} is all zero in {listed(sorted(years))}, yet {effect}"
        remedy = "If it has none, take it out of zones; if its file is only a placeholder, get its true values"
        request.findings.warn(request.place, problem, remedy)


def _by_region(found: dict[SeriesKey, Floats], request: Request) -> dict[SeriesKey, Floats]:
    """Combine the zones' series by their weights. MW are added up, and factors and temperatures are averaged."""
    averaged = request.options.feeds in _AVERAGED
    regions = {}
    for region, weights in request.regions_found({key.zone for key in found}).items():
        _warn_of_empty_zones(found, region, request)
        total = sum(weights.values()) if averaged else 1.0
        for key in dict.fromkeys(key._replace(zone=region) for key in found if key.zone in weights):
            if lacking := [zone for zone in weights if key._replace(zone=zone) not in found]:
                what = " ".join(str(part) for part in key[1:] if part is not None)
                raise request.refusal(f"{listed(lacking)} lacks {what}, which other zones of {region} have", "Add it")
            hours = sum(weight * found[key._replace(zone=zone)] for zone, weight in weights.items())
            regions[key] = np.asarray(hours / total)
    return regions


def _check_target_years(series: dict[SeriesKey, Floats], request: Request) -> None:
    """Refuse a region that lacks a target year that others have, which would be interpolated over in silence."""
    targets: dict[tuple[str, str | None], set[int]] = defaultdict(set)
    for key in series:
        targets[key.zone, key.technology] |= {key.target_year} if key.target_year else set()
    for (region, technology), given in targets.items():
        every = set().union(*(years for (_, other), years in targets.items() if other == technology))
        if lacking := sorted(every - given):
            name = f"{region} {technology}" if technology else region
            problem = f"{name} has no file for target year {listed(lacking)}"
            remedy = "Add it; or, to have that year interpolated from the others, give the region its own source"
            raise request.refusal(problem, remedy)


def read_hourly(request: Request, climate_years: Sequence[int]) -> pl.LazyFrame:
    """Return the rows of the hourly table that a source feeds. Raises StudyError if its files are flawed or lacking.

    It reads the years in the source's option `years`, else the study's `climate_years`, else all that there are.
    """
    options = request.options
    # Every year of temperature counts: together they are the normal climate, and some go with the metered demand.
    wanted = options.years or (() if options.feeds in ("temperature", "metered_demand") else climate_years)
    series = _by_region(_by_zone(request, wanted), request)
    _check_target_years(series, request)
    # The factors of a single target year stand for every year.
    one_target = len({key.target_year for key in series}) == 1
    undated = options.feeds == "capacity_factors" and not options.target_year and one_target
    groups: dict[tuple[str, str | None, int | None], list[SeriesKey]] = defaultdict(list)
    for key in series:
        groups[key.zone, key.technology, None if undated else key.target_year].append(key)
    *_, year, _hour, value = contracts()[f"staging.{options.feeds}"].columns
    return pl.concat(
        pl.LazyFrame(
            {
                year: np.repeat([key.year for key in keys], HOURS_A_YEAR).astype(np.int32),
                "hour": np.tile(np.arange(1, HOURS_A_YEAR + 1, dtype=np.int32), len(keys)),
                value: np.concatenate([series[key] for key in keys]),
            }
        ).with_columns(
            region=pl.lit(region),
            technology=pl.lit(technology, pl.String),
            neighbour=pl.lit(options.neighbour, pl.String),
            scenario=pl.lit(options.scenario, pl.String),
            target_year=pl.lit(target_year, pl.Int32),
        )
        for (region, technology, target_year), keys in groups.items()
    )
