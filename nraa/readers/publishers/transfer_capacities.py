"""ERAA's transfer capacities as links, caps on net exchanges and their hourly profiles, for each study year."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.faults import listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.core.names import normalise_name
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.target_years import target_weights, warn_of_held_years
from nraa.readers.publishers.transfer_columns import Direction, Limit, YearColumns, read_columns

_USUAL_REPAIR_H = 168.0
# Poland's synchronous borders pass through these nodes, which have neither plant nor demand.
_VIRTUAL_ZONES = ("ple0", "pli0")
_CLOSED = Limit(np.zeros(HOURS_A_YEAR), None, 1)
_Row = dict[str, object]


class _Profiles:
    """Gathers the rows of `availability_profiles`."""

    def __init__(self) -> None:
        self.parts: list[pl.DataFrame] = []

    def add(self, name: str, study_year: int, hourly_mw: Floats) -> tuple[float, str | None]:
        """Return the largest of the hours, and the name of the profile that scales it, or None if all are alike."""
        levels_mw, counts = np.unique(hourly_mw, return_counts=True)
        most_mw = float(levels_mw[-1])
        if len(levels_mw) == 1:
            return most_mw, None
        # A row with no hour gives the commonest level, so a limit that seldom moves takes few rows.
        usual_mw = levels_mw[counts.argmax()]
        others = np.flatnonzero(hourly_mw != usual_mw)
        hours = pl.concat([pl.Series([None], dtype=pl.Int32), pl.Series(others + 1, dtype=pl.Int32)])
        rows = pl.DataFrame({"hour_of_year": hours, "availability": np.append(usual_mw, hourly_mw[others]) / most_mw})
        profile = f"{name}_{study_year}"
        self.parts.append(rows.with_columns(profile=pl.lit(profile), study_year=study_year))
        return most_mw, profile


def _region_of_zones(request: Request) -> dict[str, str]:
    seen = set(map(normalise_name, request.zones_seen))
    regions: dict[str, str] = {}
    for region, zones in request.regions_found(
        [zone for zone in request.zones if normalise_name(zone) in seen]
    ).items():
        for zone, weight in zones.items():
            if weight != 1 or zone in regions:
                problem = f"zone {zone} is weighted or shared, but its borders cannot be divided"
                raise request.refusal(problem, "Give each zone to one region, with no weight")
            regions[zone] = region
    return regions


def _borders(years: Mapping[int, YearColumns], regions: Mapping[str, str], request: Request) -> list[Direction]:
    """Return one direction of each border between two regions, but for those in the option `omit_borders`."""
    directions = {direction for columns in years.values() for direction in columns.limits}
    omitted = {normalise_name(name): name for name in request.options.omit_borders}
    unused = dict(omitted)
    borders = []
    for border in sorted({Direction(technology, *sorted(zones)) for technology, *zones in directions}):
        ends = [regions[border.from_zone], regions[border.to_zone]]
        names = {normalise_name("-".join(pair)) for pair in (ends, ends[::-1], border[1:], border[:0:-1])}
        if ends[0] == ends[1] or names & omitted.keys():
            reason = "border within a region" if ends[0] == ends[1] else "border in omit_borders"
            request.findings.skip_whole(request.place, reason, "-".join(border[1:]))
            unused = {name: given for name, given in unused.items() if name not in names}
        else:
            borders.append(border)
    if unused:
        remedy = 'Name its two regions, as in "IE-GB"'
        raise request.refusal(f"omit_borders: the files have no border {listed(unused.values())}", remedy)
    return borders


def _reverse(direction: Direction) -> Direction:
    return Direction(direction.technology, direction.to_zone, direction.from_zone)


def _warn_of_gaps(years: Mapping[int, YearColumns], borders: Sequence[Direction], request: Request) -> None:
    """Warn of a border that a target year gives one way only, or leaves out though an earlier one has it."""
    gaps = []
    for border in borders:
        has_opened = False
        for year, columns in sorted(years.items()):
            absent = [way for way in (border, _reverse(border)) if way not in columns.limits]
            if has_opened or len(absent) == 1:
                gaps += [f"{way.technology} from {way.from_zone} to {way.to_zone} in {year}" for way in absent]
            has_opened |= len(absent) < 2
    if gaps:
        problem = f"the files have no {listed(gaps, 4)}, so nothing flows that way"
        request.findings.warn(request.place, problem, "Check that no column is left out by mistake")


def _outage_rate(border: Direction, years: Sequence[tuple[YearColumns, float]], request: Request) -> float | None:
    """Return the option's rate, or else the files': the higher of the two directions', between the target years."""
    given = {name.upper(): rate for name, rate in request.options.forced_outage_rate.items()}
    if border.technology in given:
        return given[border.technology]
    rates, weights = [], []
    for columns, weight in years:
        both = [columns.limits.get(way, _CLOSED).forced_outage_rate for way in (border, _reverse(border))]
        if stated := [rate for rate in both if rate is not None]:
            rates.append(max(stated))
            weights.append(weight)
    return float(np.average(rates, weights=weights)) if rates else None


def _link_rows(
    border: Direction,
    study_year: int,
    years: Sequence[tuple[YearColumns, float]],
    profiles: _Profiles,
    request: Request,
) -> list[_Row]:
    """Return a link for each pole of a border, which fail apart. `years` are the target years, with their weights."""
    ways = border, _reverse(border)
    names = [f"{way.from_zone}-{way.to_zone}_{way.technology}" for way in ways]
    hourly_mw = [sum(weight * year.limits.get(way, _CLOSED).hourly_mw for year, weight in years) for way in ways]
    forward_mw, forward_profile = profiles.add(names[0], study_year, np.asarray(hourly_mw[0]))
    backward_mw, backward_profile = profiles.add(names[1], study_year, np.asarray(hourly_mw[1]))
    if forward_mw == backward_mw == 0:
        return []
    rate = _outage_rate(border, years, request)
    poles = max(year.limits.get(way, _CLOSED).poles for year, _ in years for way in ways) if rate else 1
    row: _Row = {
        "study_year": study_year,
        "technology": border.technology,
        "max_flow_mw": forward_mw / poles,
        "min_flow_mw": 0 - backward_mw / poles,
        "forward_profile": forward_profile,
        "backward_profile": backward_profile,
        "forced_outage_rate": rate,
        "mttr_h": request.options.mttr_h or (_USUAL_REPAIR_H if rate else None),
    }
    return [row | {"link": names[0] + (f"_{pole}" if pole > 1 else "")} for pole in range(1, poles + 1)]


def _capped_zones(years: Mapping[int, YearColumns], regions: Mapping[str, str], request: Request) -> list[str]:
    """Return the zones whose caps can be applied, and warn of what is lost in doing so."""
    capped = sorted({zone for columns in years.values() for zone, _ in columns.caps_mw if zone in regions})
    real = [region for zone, region in regions.items() if normalise_name(zone) not in _VIRTUAL_ZONES]
    whole = [zone for zone in capped if real.count(regions[zone]) == 1 and normalise_name(zone) not in _VIRTUAL_ZONES]
    if merged := [zone for zone in capped if zone not in whole]:
        problem = f"the caps on {listed(merged)} are left out, as each is only part of a region"
        request.findings.warn(request.place, problem, "Give the region a row in exchange_limits if it needs a cap")
    if gross := [zone for zone in whole if any(zone in columns.gross_zones for columns in years.values())]:
        problem = f"the gross caps on {listed(gross)} are applied to net exchanges, so they do not limit transit"
        request.findings.warn(request.place, problem, "If transit matters, lower the limits of the borders")
    every_cap = [(key, hours) for columns in years.values() for key, hours in columns.caps_mw.items()]
    if shut := sorted({f"{zone} {way}s" for (zone, way), hours in every_cap if zone in whole and not hours.any()}):
        problem = f"{listed(shut)} are capped at 0 MW for a whole year"
        request.findings.warn(request.place, problem, "If 0 stands for no cap, leave the column blank")
    return whole


def _cap_cells(zone: str, study_year: int, years: Sequence[tuple[YearColumns, float]], profiles: _Profiles) -> _Row:
    """Return a zone's caps and their profiles. Between a target year with a cap and one with none, the cap holds."""
    cells: _Row = {}
    for way in ("import", "export"):
        if given := [(year.caps_mw[zone, way], weight) for year, weight in years if (zone, way) in year.caps_mw]:
            hours, weights = zip(*given, strict=True)
            hourly_mw = np.average(hours, axis=0, weights=weights)
            cells[f"max_{way}_mw"], cells[f"{way}_profile"] = profiles.add(f"{zone}_{way}", study_year, hourly_mw)
    return cells


def read_transfer_capacities(request: Request, study_years: Sequence[int]) -> dict[str, pl.DataFrame]:
    """Return the rows of `links` and, if there are any, of `exchange_limits` and `availability_profiles`.

    Raises StudyError if the files are flawed, lack a zone, or have no border between two of the study's regions.
    """
    by_target = read_columns(request)
    regions = _region_of_zones(request)
    borders = _borders(by_target, regions, request)
    _warn_of_gaps(by_target, borders, request)
    warn_of_held_years(by_target, study_years, request.place, request.findings)
    capped_zones = _capped_zones(by_target, regions, request)
    links: list[_Row] = []
    caps: list[_Row] = []
    profiles = _Profiles()
    for study_year in study_years:
        years = [(by_target[target], weight) for target, weight in target_weights(by_target, study_year).items()]
        for border in borders:
            ends = {"from_region": regions[border.from_zone], "to_region": regions[border.to_zone]}
            links += [row | ends for row in _link_rows(border, study_year, years, profiles, request)]
        for zone in capped_zones:
            if cells := _cap_cells(zone, study_year, years, profiles):
                caps.append(cells | {"study_year": study_year, "region": regions[zone]})
    if not links:
        raise request.refusal("the files have no capacity between two of its regions", "Check zones and the years")
    if request.options.mttr_h is None and any(link["mttr_h"] for link in links):
        problem = f"links have forced outage rates but no repair time, so a repair takes {_USUAL_REPAIR_H:g} h"
        request.findings.warn(request.place, problem, "Give the source mttr_h")
    tables = {"links": pl.DataFrame(links, infer_schema_length=None)}
    if caps:
        tables["exchange_limits"] = pl.DataFrame(caps, infer_schema_length=None)
    if profiles.parts:
        tables["availability_profiles"] = pl.concat(profiles.parts)
    scenario = pl.lit(request.options.scenario, pl.String)
    return {table: rows.with_columns(scenario=scenario) for table, rows in tables.items()}
