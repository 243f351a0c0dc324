"""Write a replay's tables and chart into a folder, replacing only those of an earlier replay."""

import json
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from nraa.core.digests import file_digest
from nraa.core.faults import StudyError, refusal
from nraa.core.files import replacing, write_text
from nraa.core.ownership import in_the_way, is_replaceable
from nraa.publication.exports import write_csv

CHART = "chart.html"

# A study has a `links.csv` too, so a name alone cannot tell whose a file is. This lists the checksums of those written.
_RECORD = ".nraa-replay.json"
_ONLY_AT_LEAST_COST = "generation.csv"
# The first release kept no record. Its replays are told by having all these files, each with the start given.
_FIRST_RELEASE = {
    "events.csv": "event,first_hour,last_hour,regions,peak_mw,ens_mwh",
    "hours.csv": "region,hour,demand_mw,units_mw,renewables_mw,limited_units_mw,storage_mw,imports_mw,",
    "limits.csv": "name,day,remaining",
    "links.csv": "link,from_region,to_region,hour,flow_mw,max_flow_mw,min_flow_mw",
    "outages.csv": "name,kind,region,to_region,technology,size_mw,cause,first_hour,last_hour",
    "renewables.csv": "region,technology,capacity_mw,hour,available_mw",
    "stores.csv": "name,kind,region,hour,available_mw,output_mw,charge_mw,reserve_mw,",
    CHART: "<",
}
_FIRST_RELEASE_AT_LEAST_COST = {_ONLY_AT_LEAST_COST: "region,technology,hour,generation_mw"}


def _starts_with(path: Path, start: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(start)) == start.encode()


def _earlier_files(folder: Path) -> list[list[str]]:
    """Return the name and checksum of each file that an earlier replay wrote into `folder`."""
    try:
        return list(json.loads((folder / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        starts = _FIRST_RELEASE | _FIRST_RELEASE_AT_LEAST_COST
        found = {name for name, start in starts.items() if _starts_with(folder / name, start)}
        return [[name, file_digest(folder / name)] for name in found] if found >= set(_FIRST_RELEASE) else []


def write_replay(folder: Path, tables: Mapping[str, pl.DataFrame], chart_html: str) -> None:
    """Write each table as CSV, and the chart.

    Raises StudyError, with nothing written, if `folder` is a study or a file of the user's is in the way. A file of an
    earlier replay that has since been edited is the user's.
    """
    remedy = "name another folder with --to"
    if (folder / "study.toml").exists():
        raise refusal("--to", f"{folder} is a study, which would take these files for its tables", "Name another")
    earlier = _earlier_files(folder)

    def is_ours(path: Path) -> bool:
        return [path.name, file_digest(path)] in earlier

    frames = {f"{name}.csv": rows for name, rows in tables.items()}
    names = [*frames, CHART]
    if taken := [folder / name for name in names if not is_replaceable(folder / name, is_ours)]:
        raise StudyError([fault for path in taken for fault in in_the_way(path, remedy).faults])

    written = []
    for name in names:
        with replacing(folder / name) as partial:
            if name == CHART:
                partial.write_text(chart_html, encoding="utf-8", newline="\n")
            else:
                write_csv(frames[name].lazy(), partial)
            # It is recorded before it appears, so that a replay which is cut short leaves nothing unrecorded.
            written.append([name, file_digest(partial)])
            write_text(folder / _RECORD, json.dumps([*earlier, *written]))
    for name in {name for name, _ in earlier} - set(names):
        stale = folder / Path(name).name
        if stale.is_file() and is_replaceable(stale, is_ours):
            stale.unlink()
    write_text(folder / _RECORD, json.dumps(written))
