"""Arguments of `nraa rollup`. Nothing heavy is imported here."""

import argparse
from collections.abc import Callable
from pathlib import Path


def add_rollup_command(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    summary = "turn hourly unavailability into monthly availability reports"
    rollup = command("rollup", summary, "nraa.dagster_project.cli.rollup")
    rollup.epilog = "Each hourly file has a column of times, and a column for each unit."
    files = {
        "units": "each unit's technology and capacity_mw, and optionally its region",
        "to": "the CSV file to write, as STUDY/availability_reports.csv",
        "forced": "hourly forced outages",
        "scheduled": "hourly scheduled outages",
        "ambient": "hourly loss to the ambient temperature",
        "outages": "hourly outages that do not tell forced from scheduled",
    }
    for name, meaning in files.items():
        rollup.add_argument(f"--{name}", type=Path, required=name in ("units", "to"), metavar="FILE", help=meaning)
    rollup.add_argument(
        "--scheduled-from-h",
        type=int,
        metavar="N",
        help="with --outages: a loss that lasts N hours counts as scheduled",
    )
    rollup.add_argument("--time-zone", default="UTC", metavar="ZONE", help="of the times and months (default: UTC)")
    rollup.add_argument("--mw", action="store_true", help="the values are MW, not fractions of capacity")
    rollup.add_argument(
        "--alias", action="append", default=[], metavar="COLUMN=UNIT", help="a column's unit; COLUMN= leaves it out"
    )
