"""Read every source that a study declares."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from nraa.core.faults import Findings, StudyError, refusal
from nraa.core.names import normalise_name, suggestion
from nraa.readers.publishers.eraa_capacities import read_capacities
from nraa.readers.publishers.eraa_unserved_energy import read_unserved
from nraa.readers.publishers.files import Request, matching, source_folder
from nraa.readers.publishers.gaps_and_spikes import Repair
from nraa.readers.publishers.hourly import read_hourly
from nraa.settings import Settings


@dataclass
class Sourced:
    """What one source gave."""

    name: str
    place: str  # what faults call it
    table: str
    rows: pl.LazyFrame
    files: dict[str, Path]  # by their paths within the source folder
    reserves: pl.DataFrame | None = None
    repairs: list[Repair] = field(default_factory=list)


def _read(request: Request, climate_years: Sequence[int]) -> Sourced:
    options, repairs, reserves = request.options, list[Repair](), None
    if options.feeds == "eraa_capacities":
        capacities, reserves = read_capacities(request)
        rows = capacities.lazy()
    elif options.feeds == "eraa_adequacy":
        rows = read_unserved(request).lazy()
    else:
        rows = read_hourly(request, climate_years, repairs)
    request.findings.raise_errors()
    if counts := Counter(repair.reason for repair in repairs if repair.reason != "clipped"):
        what = " and ".join(f"{count:,} {reason}{'s' * (count != 1)}" for reason, count in sorted(counts.items()))
        hours = sum(repair.duration_h for repair in repairs if repair.reason != "clipped")
        request.findings.warn(request.place, f"repaired {what}, {hours:,g} h in all", "See them in meta.repairs")
    farms = matching(request.folder, options.installed, request.place) if isinstance(options.installed, str) else []
    files = {
        (path.relative_to(request.folder) if path.is_relative_to(request.folder) else path).as_posix(): path
        for path in (*request.paths, *farms)
    }
    return Sourced(request.name, request.place, options.feeds, rows, files, reserves, repairs)


def read_sources(
    declared_in: Path, settings: Settings, regions: list[str], groups: list[str], findings: Findings
) -> list[Sourced]:
    """Those that have no fault."""
    folder, sourced = source_folder(declared_in, settings), []
    for name, options in settings.sources.items():
        place, own = f"{declared_in.name}, sources.{name}", Findings()
        known = {normalise_name(area): area for area in regions + groups * (options.feeds == "eraa_adequacy")}
        try:
            for area in options.zones:
                if normalise_name(area) not in known:
                    remedy = f'{suggestion(area, known.values())}; the region comes first, as in IE = "IE00"'
                    raise refusal(place, f"zones: unknown region '{area}'", remedy)
            weights = {
                known[normalise_name(area)]: zones for area, zones in options.weights(list(known.values())).items()
            }
            paths = [path for pattern in options.path for path in matching(folder, pattern, place)]
            request = Request(name, options, place, folder, list(dict.fromkeys(paths)), weights, own)
            sourced.append(_read(request, settings.climate_years))
        except StudyError as error:
            findings.errors += error.faults
        findings.warnings += own.warnings
    return sourced
