"""`nraa rollup`: hourly unavailability as monthly reports."""

from pathlib import Path

from nraa.core.calendar import time_zones
from nraa.core.faults import Findings, quoted
from nraa.core.files import replacing
from nraa.dagster_project.cli.commands import show_faults
from nraa.readers.publishers.unavailability import RollUp, roll_up

_RATES = {"outages": "outages", "forced": "forced_rate", "scheduled": "scheduled_rate", "ambient": "ambient_rate"}


def rollup(
    units: Path,
    to: Path,
    scheduled_from_h: int | None,
    time_zone: str,
    mw: bool,
    alias: list[str],
    **hourly: Path | None,
) -> None:
    findings = Findings()
    files = {rate: path for option, rate in _RATES.items() if (path := hourly[option])}
    if files.keys() - {"ambient_rate"} not in ({"outages"}, {"forced_rate", "scheduled_rate"}):
        findings.error("the hourly files", "they do not fit together", "Give --forced and --scheduled, or --outages")
    elif ("outages" in files) != (scheduled_from_h is not None):
        remedy = "Give both or neither; 168 counts an outage of a week or more as scheduled"
        findings.error("--scheduled-from-h", "it goes with --outages", remedy)
    elif scheduled_from_h is not None and not 1 <= scheduled_from_h <= 10**6:
        findings.error("--scheduled-from-h", f"{scheduled_from_h} is out of range", "Give 1 to 1,000,000 hours")
    if time_zone not in time_zones():
        findings.error("--time-zone", f"{quoted(time_zone)} is not a time zone", "Use a name like Europe/Dublin")
    for text in (text for text in alias if "=" not in text):
        findings.error("--alias", f"{quoted(text)} has no '='", "Write COLUMN=UNIT")
    if to.suffix.lower() != ".csv" or to.resolve() in {path.resolve() for path in (units, *files.values())}:
        findings.error("--to", f"{to} is not a CSV file, or is an input", "Name it availability_reports.csv")
    findings.raise_errors()

    aliases = {column: unit.strip() for column, _, unit in (text.rpartition("=") for text in alias)}
    reports = roll_up(RollUp(units, files, scheduled_from_h, time_zone, mw, aliases), findings)
    show_faults("warning", "yellow", findings.warnings)
    with replacing(to) as partial:
        reports.write_csv(partial)
    print(f"Wrote {len(reports):,} monthly reports of {reports['unit'].n_unique():,} units to {to}")
