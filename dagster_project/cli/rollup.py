"""`nraa rollup`: hourly unavailability, or lists of outage events, as monthly reports."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path

from nraa.core import progress
from nraa.core.faults import Findings, quoted

SUMMARY = "turn outage records into monthly availability reports"

# Each option that names an hourly file, and what the roll-up calls that file.
_RATES = {"outages": "outages", "forced": "forced_rate", "scheduled": "scheduled_rate", "ambient": "ambient_rate"}


def _month(text: str) -> date:
    """Return the first day of a month that is written as 2024-01, or raise ArgumentTypeError."""
    try:
        day = datetime.strptime(text, "%Y-%m").date()
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2200:
        raise ArgumentTypeError(f"'{text}' is not a month like 2024-01")
    return day


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.epilog = (
        "Each hourly file has a column of times, and a column for each unit. A list of events has a row for each "
        "outage: its unit, start, end, MW unavailable or available, and whether it is planned or forced."
    )
    files = {
        "units": "each unit's technology and capacity_mw, and optionally its region",
        "to": "the CSV file to write, as STUDY/availability_reports.csv",
        "forced": "hourly forced outages",
        "scheduled": "hourly scheduled outages",
        "ambient": "hourly loss to the ambient temperature",
        "outages": "hourly outages that do not tell forced from scheduled",
    }
    for name, meaning in files.items():
        parser.add_argument(f"--{name}", type=Path, required=name in ("units", "to"), metavar="FILE", help=meaning)
    meaning = "lists of outage events, as from ENTSO-E Transparency or a REMIT platform"
    parser.add_argument("--events", type=Path, nargs="+", action="extend", default=[], metavar="FILE", help=meaning)
    for end in ("first", "last"):
        parser.add_argument(f"--{end}-month", type=_month, metavar="YYYY-MM", help=f"the {end} that the events cover")
    parser.add_argument("--skip-other-units", action="store_true", help="leave out events of units not in --units")
    meaning = "where forced and scheduled are not told apart, a loss that lasts N hours counts as scheduled"
    parser.add_argument("--scheduled-from-h", type=int, metavar="N", help=meaning)
    parser.add_argument("--time-zone", default="UTC", metavar="ZONE", help="of the times and months (default: UTC)")
    parser.add_argument("--mw", action="store_true", help="the values are MW, not fractions of capacity")
    meaning = "the unit that a name in the records stands for; NAME= leaves it out"
    parser.add_argument("--alias", action="append", default=[], metavar="NAME=UNIT", help=meaning)


def _is_a_roll_up(path: Path) -> bool:
    """Return whether a file is, to the byte, as this command writes monthly reports: its order, numbers and all."""
    import polars as pl

    from nraa.core.contracts import contracts

    content = path.read_bytes()
    types = contracts()["staging.availability_reports"].dtypes
    try:
        rows = pl.read_csv(content, infer_schema=False)
        written = [name for name in types if name in rows.columns]
        numbers = {name: types[name] for name in written if types[name].is_float()}
        rewritten = rows.select(written).cast(pl.Schema(numbers)).sort("unit", "month").write_csv()
    except pl.exceptions.PolarsError:
        return False
    has_every_column = {"technology", "capacity_mw", "forced_rate", "scheduled_rate"} <= set(written)
    return has_every_column and rewritten.encode() == content.replace(b"\r\n", b"\n")


def _check_files(files: Mapping[str, Path], has_events: bool, scheduled_from_h: int | None, findings: Findings) -> None:
    """Record an error unless the hourly `files`, by rate, and the options go together."""
    fitting = [set()] if has_events else [{"outages"}, {"forced_rate", "scheduled_rate"}]
    if files.keys() - {"ambient_rate"} not in fitting:
        remedy = "Give --forced and --scheduled, or --outages, or --events"
        findings.error("the files of outages", "they do not fit together", remedy)
    elif not has_events and ("outages" in files) != (scheduled_from_h is not None):
        remedy = "Give both or neither; 168 counts an outage of a week or more as scheduled"
        findings.error("--scheduled-from-h", "it goes with --outages", remedy)
    elif scheduled_from_h is not None and not 1 <= scheduled_from_h <= 10**6:
        findings.error("--scheduled-from-h", f"{scheduled_from_h} is out of range", "Give 1 to 1,000,000 hours")


def handle(
    units: Path,
    to: Path,
    scheduled_from_h: int | None,
    time_zone: str,
    mw: bool,
    alias: list[str],
    events: list[Path],
    first_month: date | None,
    last_month: date | None,
    skip_other_units: bool,
    **hourly: Path | None,
) -> None:
    """Write monthly reports to `to`. `hourly` holds the hourly files by option, with None for those not given.

    Raises StudyError with every fault of the options, or else of the files, or if `to` is a file of the user's.
    """
    progress.stage("Rolling up the outage records")
    from nraa.core.calendar import time_zones
    from nraa.core.files import replacing
    from nraa.core.ownership import in_the_way, is_replaceable
    from nraa.dagster_project.cli.console import show_faults
    from nraa.publication.archive import check_destination, check_outside_editions
    from nraa.readers.publishers.outage_events.rates import EventLists
    from nraa.readers.publishers.outage_events.records import is_list_of_events
    from nraa.readers.publishers.unavailability import RollUp, roll_up

    findings = Findings()
    files = {rate: path for option, rate in _RATES.items() if (path := hourly[option])}
    if "outages" in files and is_list_of_events(files["outages"]):
        events = [*events, files.pop("outages")]
    _check_files(files, bool(events), scheduled_from_h, findings)
    if not events and (first_month or last_month or skip_other_units):
        findings.error("--first-month, --last-month and --skip-other-units", "they go with --events", "Leave them out")
    if first_month and last_month and first_month > last_month:
        findings.error("--first-month", "it is after --last-month", "Swap them")
    if time_zone not in time_zones():
        findings.error("--time-zone", f"{quoted(time_zone)} is not a time zone", "Use a name like Europe/Dublin")
    aliases = {}
    for text in alias:
        column, equals, unit = text.rpartition("=")
        aliases[column] = unit.strip()
        if not equals:
            findings.error("--alias", f"{quoted(text)} has no '='", "Write NAME=UNIT")
    if to.suffix.lower() != ".csv" or to.resolve() in {path.resolve() for path in (units, *files.values(), *events)}:
        findings.error("--to", f"{to} is not a CSV file, or is an input", "Name it availability_reports.csv")
    findings.raise_errors()
    check_outside_editions("--to", to)
    check_destination("--to", to.parent)
    if not is_replaceable(to, _is_a_roll_up):
        raise in_the_way(to, "name another file with --to")

    lists = EventLists(events, first_month, last_month, skip_other_units) if events else None
    reports, summary = roll_up(RollUp(units, files, scheduled_from_h, time_zone, mw, aliases, lists), findings)
    show_faults(findings.warnings)
    with replacing(to) as partial:
        reports.write_csv(partial)
    if summary:
        print(summary)
    print(f"Wrote {len(reports):,} monthly reports of {reports['unit'].n_unique():,} units to {to}")
