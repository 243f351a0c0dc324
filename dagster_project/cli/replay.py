"""`nraa replay`. It reads only the warehouse, so it needs neither the study nor the run's working files."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from nraa.core import progress
from nraa.dagster_project.cli.arguments import DEFAULT_OUT, DONE, FAILED

SUMMARY = "rebuild one sample and show why it was short"

_TABLE_MARGIN_H, _CHART_MARGIN_H = 2, 18  # shown on each side of an event
_EQUAL_MW = 1e-3


def _parse_hours(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d+)\s*(?:(?:[-–:]|\.\.)\s*(\d+)\s*)?", text)
    if not found or not 0 < int(found[1]) <= int(found[2] or found[1]):
        raise ArgumentTypeError(f"'{text}' is not a span of hours such as 400-450, counted from 1")
    return int(found[1]), int(found[2] or found[1])


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.epilog = (
        "An event here is a run of hours in which any region loses load, so it can join several rows of mart.events. "
        "If the sample has none, the hour of highest demand net of units and renewables is shown. The chart covers "
        "the event and 18 hours on each side, or just --hours, and the files cover the whole horizon. The files of an"
        " edition's replay go under the current folder. The status is 1 if a shortfall differs from the run's by more"
        " than 0.001 MW, which usually means that another version of nraa made the run. That is only a warning with "
        "--economic on an adequacy run, or if the study uses a rule that has been corrected since."
    )
    meaning = "an output folder or an edition (default: out)"
    parser.add_argument("place", type=Path, nargs="?", default=DEFAULT_OUT, metavar="DIR", help=meaning)
    key = parser.add_argument_group("the sample", "Of those that match these options, it has the most unserved energy.")
    key.add_argument("--scenario", metavar="NAME", help="the sample's scenario")
    key.add_argument("--year", "--study-year", dest="study_year", type=int, metavar="YEAR", help="its study year")
    key.add_argument("--climate-year", type=int, metavar="YEAR", help="its climate year")
    key.add_argument(
        "--pattern", "--outage-pattern", dest="outage_pattern", type=int, metavar="N", help="its outage pattern"
    )
    parser.add_argument("--region", metavar="NAME", help="a region or group to look at (default: those that are short)")
    span = parser.add_mutually_exclusive_group()
    span.add_argument("--event", type=int, metavar="N", help="the event to explain (default: the worst)")
    span.add_argument("--hours", type=_parse_hours, metavar="FIRST-LAST", help="the hours to explain instead, from 1")
    parser.add_argument("--economic", action="store_true", help="dispatch at least cost, which adds prices")
    meaning = "for the tables and the chart (default: DIR/replay/<sample>)"
    parser.add_argument("--to", dest="folder", type=Path, metavar="FOLDER", help=meaning)


def handle(
    place: Path,
    region: str | None,
    event: int | None,
    hours: tuple[int, int] | None,
    economic: bool,
    folder: Path | None,
    **wanted: object,
) -> int:
    """Dispatch one sample again, explain some of its hours, and write its tables and chart to `folder`.

    `wanted` holds the options that choose the sample. Returns the exit status, a failure if the shortfall is not the
    run's and no corrected rule can be the cause. Raises StudyError if `place` has no warehouse, an option names
    something that it lacks, or a file of the user's is in the way.
    """
    import polars as pl

    from nraa.assets.runtime.warehouse_reader import tables_of
    from nraa.dagster_project.cli.console import messages, results
    from nraa.dagster_project.cli.replay_choices import choose_hours, choose_regions, choose_sample
    from nraa.dagster_project.cli.replay_files import CHART, write_replay
    from nraa.publication.archive import check_destination, is_edition
    from nraa.publication.corrections import corrections_in, explain
    from nraa.publication.earlier import refuse_if_later
    from nraa.replay import chart, replay
    from nraa.replay.text import explanation, overview

    progress.stage("Dispatching the sample again")
    with tables_of(place) as tables:
        refuse_if_later(tables)
        regions = choose_regions(tables, region)
        key = choose_sample(tables, wanted, regions)
        if folder is None:
            home = place if place.is_dir() else place.parent
            name = re.sub(r"[^\w.-]+", "_", "_".join(map(str, key))).lstrip(".")
            folder = (Path() if is_edition(home) else home) / "replay" / name
        check_destination("--to", folder)
        replayed = replay(tables, key, economic or None)
        stored = tables["results.shortfalls"].filter(**key._asdict()).collect()
        case = tables["model.cases"].head(1).collect().row(0, named=True)
        corrected = explain(tables, corrections_in(tables), {"results.shortfalls": ["ens_mwh"]}).causes

    first, last = choose_hours(replayed, regions, event, hours)
    if not region:
        short = replayed.between(first, last).hours.filter(pl.col("shortfall_mw") > 0)["region"]
        regions = short.unique().sort().to_list() or regions
    table_margin_h, chart_margin_h = (0, 0) if hours else (_TABLE_MARGIN_H, _CHART_MARGIN_H)
    notice = "Synthetic data. " if case["synthetic"] else ""
    results.print(notice, end="")
    parts = [*overview(replayed)]
    for name in regions:
        parts += explanation(replayed.between(first - table_margin_h, last + table_margin_h), name)
    for part in parts:
        results.print(part)

    progress.stage("Writing the tables and the chart")
    figure = chart(replayed.between(first - chart_margin_h, last + chart_margin_h), regions)
    figure.update_layout(title=notice + figure.layout.title.text)
    chart_html = figure.to_html(include_plotlyjs=True, config={"displaylogo": False})
    write_replay(folder, replayed.tables | {"events": replayed.events()}, chart_html)
    results.print(f"Tables of every hour: {folder}\nChart: {folder / CHART}", soft_wrap=True)

    both = replayed.hours.join(stored, on=["region", "hour"], how="left")
    difference_mw = both.select((pl.col("shortfall_mw") - pl.col("ens_mwh").fill_null(0)).abs().max()).item()
    if difference_mw <= _EQUAL_MW:
        return DONE
    differs = f"the shortfall differs from the run's by up to {difference_mw:,.3f} MW"
    if economic and case["dispatch"] != "economic":
        messages.print(f"warning: at least cost, {differs}.")
        return DONE
    if corrected:
        messages.print(
            f"warning: {differs}, so this is not the sample that the run counted. The run was made before these rules "
            f"were corrected: {'; '.join(corrected)}. Run the study again."
        )
        return DONE
    messages.print(f"error: {differs}. The run was probably made by another version of nraa; run the study again.")
    return FAILED
