"""Arguments of `nraa replay`. Nothing heavy is imported here."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path


def _span(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d+)\s*(?:(?:[-–:]|\.\.)\s*(\d+)\s*)?", text)
    if not found or not 0 < int(found[1]) <= int(found[2] or found[1]):
        raise argparse.ArgumentTypeError(f"'{text}' is not a span of hours such as 400-450, counted from 1")
    return int(found[1]), int(found[2] or found[1])


def add_replay_command(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    replay = command("replay", "rebuild one sample and show why it was short", "nraa.dagster_project.cli.replay")
    replay.add_argument(
        "place",
        type=Path,
        nargs="?",
        default=Path("out"),
        metavar="DIR",
        help="an output folder or an edition (default: out)",
    )
    key = replay.add_argument_group("the sample", "Of those that match, the one with the most unserved energy.")
    key.add_argument("--scenario", metavar="NAME")
    key.add_argument("--year", "--study-year", dest="study_year", type=int, metavar="YEAR")
    key.add_argument("--climate-year", type=int, metavar="YEAR")
    key.add_argument("--pattern", "--outage-pattern", dest="outage_pattern", type=int, metavar="N")
    replay.add_argument("--region", metavar="NAME", help="a region or group to look at (default: those that are short)")
    span = replay.add_mutually_exclusive_group()
    span.add_argument("--event", type=int, metavar="N", help="the event to explain (default: the worst)")
    span.add_argument("--hours", type=_span, metavar="FIRST-LAST", help="the hours to explain instead")
    replay.add_argument("--economic", action="store_true", help="dispatch at least cost, which adds prices")
    replay.add_argument(
        "--to",
        dest="folder",
        type=Path,
        metavar="FOLDER",
        help="for the tables and the chart (default: DIR/replay/<sample>)",
    )
