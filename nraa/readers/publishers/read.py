"""Read every source that a study declares."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from nraa.core.faults import Findings, StudyError, refusal
from nraa.core.formats import counted
from nraa.core.names import normalise_name, suggestion
from nraa.readers.files.account import Skipped
from nraa.readers.publishers.eraa_capacities import read_capacities
from nraa.readers.publishers.eraa_unserved_energy import read_unserved
from nraa.readers.publishers.hourly import read_hourly
from nraa.readers.publishers.hydro_files import Hydro, read_hydro
from nraa.readers.publishers.request import Repair, Request
from nraa.readers.publishers.source_files import find_files, source_folder
from nraa.readers.publishers.source_findings import SourceFindings
from nraa.readers.publishers.transfer_capacities import read_transfer_capacities
from nraa.settings import Settings


@dataclass
class SourceRows:
    """What one source gave: `rows` of the staging `table`, any `reserves` beside capacities, and the repairs made."""

    name: str
    place: str  # what faults call it
    table: str
    rows: pl.LazyFrame
    files: dict[str, Path]  # by their paths within the source folder
    reserves: pl.DataFrame | None = None
    repairs: list[Repair] = field(default_factory=list)
    skipped: Sequence[Skipped] = ()  # what the files hold that was not read
    others: dict[str, pl.DataFrame] = field(default_factory=dict)  # beside links, the rows of other tables
    hydro: Hydro | None = None  # its `rows` are then only a summary, as the water needs the study's plants


def _read(name: str, request: Request, settings: Settings) -> SourceRows:
    options = request.options
    reserves = None
    others = {}
    hydro = None
    if options.feeds == "eraa_capacities":
        capacities, reserves = read_capacities(request)
        rows = capacities.lazy()
    elif options.feeds == "eraa_adequacy":
        rows = read_unserved(request).lazy()
    elif options.feeds == "links":
        others = read_transfer_capacities(request, settings.years)
        rows = others.pop("links").lazy()
    elif options.feeds == "hydro_inflows":
        hydro = read_hydro(request)
        rows = hydro.yearly_inflows().lazy()
    else:
        rows = read_hourly(request, settings.climate_years)
    request.findings.raise_errors()
    if filled := [repair for repair in request.repairs if repair.reason != "clipped"]:
        counts = sorted(Counter(repair.reason for repair in filled).items())
        what = " and ".join(counted(count, reason) for reason, count in counts)
        hours = sum(repair.duration_h for repair in filled)
        request.findings.warn(request.place, f"repaired {what}, {hours:,g} h in all", "See them in meta.repairs")
    farms = find_files(request.folder, options.installed, request.place) if isinstance(options.installed, str) else []
    files = {
        (path.relative_to(request.folder) if path.is_relative_to(request.folder) else path).as_posix(): path
        for path in (*request.paths, *farms)
    }
    skipped = list(dict.fromkeys(request.findings.skipped))
    return SourceRows(
        name, request.place, options.feeds, rows, files, reserves, request.repairs, skipped, others, hydro
    )


def read_sources(
    declared_in: Path, settings: Settings, regions: list[str], groups: list[str], findings: Findings
) -> list[SourceRows]:
    """Read every source in `settings`, and return those that have no error.

    Errors and warnings go to `findings`. `declared_in` is the file of settings.
    """
    folder = source_folder(declared_in, settings)
    sourced = []
    for name, options in settings.sources.items():
        place = f"{declared_in.name}, sources.{name}"
        of_source = SourceFindings()
        areas = regions + groups if options.feeds == "eraa_adequacy" else regions
        known = {normalise_name(area): area for area in areas}
        try:
            for area in options.zones:
                if normalise_name(area) not in known:
                    remedy = f'{suggestion(area, known.values())}; the region comes first, as in IE = "IE00"'
                    raise refusal(place, f"zones: unknown region '{area}'", remedy)
            weights = {known[normalise_name(area)]: zones for area, zones in options.weights([*known.values()]).items()}
            paths = [path for pattern in options.path for path in find_files(folder, pattern, place)]
            request = Request(
                options, place, folder, list(dict.fromkeys(paths)), weights, of_source, settings.publication_year
            )
            sourced.append(_read(name, request, settings))
        except StudyError as error:
            findings.errors += error.faults
        findings.warnings += dict.fromkeys(of_source.warnings)
    return sourced
