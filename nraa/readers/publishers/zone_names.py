"""Time zones named in a file, in its stamps or above them, as `(CET)` is."""

import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from nraa.core.calendar import time_zones, to_utc
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block

# Hours ahead of UTC. Names with several meanings, such as IST and CST, are known only through the source's time zone.
_OFFSETS_H = {"wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}
_OFFSETS_H |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
_NAMED_IN_HEADER = re.compile(r"(?<![a-z])(?:utc|wet|cet|eet)(?![a-z]|\s*[+-]\s*\d)")


def _seasons(time_zone: str, year: int) -> list[datetime]:
    return [datetime(year, month, 15, tzinfo=ZoneInfo(time_zone)) for month in (1, 7)]


def _offset_min(moment: datetime) -> int:
    return (moment.utcoffset() or timedelta()) // timedelta(minutes=1)


def offsets_min(time_zone: str, year: int = 2020) -> tuple[int, int]:
    """Return how many minutes a zone is ahead of UTC in winter time and in summer time. They may be the same."""
    winter, summer = sorted(map(_offset_min, _seasons(time_zone, year)))
    return winter, summer


def _zones_named(block: Block, position: int) -> tuple[str, list[str]]:
    """Return where a file names the time zone of the stamps at `position`, and the names that it gives there."""
    label = block.label(position).lower()
    places = {"the header": [label]}
    if "local" not in label:
        column = block.find("tz", "time_zone", "timezone", "zeitzone")
        places["a column"] = [] if column is None else block.text(column).drop_nulls().unique().sort().to_list()
        places["a title"] = [cell for cells in block.above for cell in cells]
    for place, texts in places.items():
        if names := _NAMED_IN_HEADER.findall(" ".join(texts).lower()):
            return place, [name.upper() for name in names]
    return "", []


def check_named_zone(block: Block, position: int, time_zone: str) -> None:
    """Warn if the header of the stamps, or else a column or a title, names a time zone that `time_zone` is not."""
    place, names = _zones_named(block, position)
    winter, summer = offsets_min(time_zone)
    if names and all(winter != offsets_min(name)[0] or (name == "UTC" and summer != winter) for name in names):
        problem = f"{place} says {names[0]}, but the stamps are read in {time_zone}"
        remedy = f'If that is their time, set time_zone = "{names[0]}"'
        block.findings.warn(block.file, problem, remedy, block.header_row, block.label(position))


def _stands_for_the_clock(name: str, clock: pl.Series, time_zone: str) -> bool:
    """Return whether the one name in a column, such as CET, is loosely used for summer time too.

    Stamps that keep winter time all year have a reading in the hour that clocks skip. These stamps pass over it.
    """
    year = clock.dt.year().drop_nulls()[0]
    if name != str(min(_seasons(time_zone, year), key=_offset_min).tzname()).lower():
        return False
    ahead = pl.select(pl.lit(clock) - to_utc(pl.lit(clock), time_zone, pl.lit(False))).to_series()
    return ahead.null_count() == clock.null_count() and ahead.drop_nulls().n_unique() > 1


def with_named_offsets(block: Block, position: int, stamps: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    """Return the `stamps` with `offset_min` filled in from their `zone_name`.

    Raises StudyError if a name is unknown, or shows that the stamps which have none cannot be in `time_zone`.
    """
    dated = stamps.drop_nulls("clock")
    firsts = dated.drop_nulls("zone_name").unique("zone_name", keep="first", maintain_order=True)
    if firsts.is_empty():
        return stamps
    year = firsts["clock"].dt.year().clip(1900, 2200)[0]
    own = {str(moment.tzname()).lower(): _offset_min(moment) for moment in _seasons(time_zone, year)}
    known = {name: 60 * hours for name, hours in _OFFSETS_H.items()} | own
    places = {zone.lower(): zone for zone in time_zones()} | {"cet/cest": "CET", "eet/eest": "EET", "wet/west": "WET"}
    some_have_none = dated.select(pl.coalesce("zone_name", "offset_min").has_nulls()).item()
    for name, row in firsts.select("zone_name", ROW).rows():
        if name in known:
            fits = known[name] in own.values() or not some_have_none
        elif name in places:
            fits = offsets_min(places[name], year) == offsets_min(time_zone, year)
        else:
            problem = f"'{name.upper()}' is not a time of {time_zone}, nor a name with just one meaning"
            raise block.refusal(problem, "Set time_zone to the place whose time it is", row, position)
        if not fits:
            problem = f"the stamp is in {name.upper()}, but time_zone is {time_zone}"
            raise block.refusal(problem, "Set time_zone to the place whose clock the stamps follow", row, position)
    if len(firsts) == 1 and _stands_for_the_clock(firsts["zone_name"][0], dated["clock"], time_zone):
        return stamps
    named = pl.col("zone_name").replace_strict(known, default=None, return_dtype=pl.Int64)
    return stamps.with_columns(pl.col("offset_min").fill_null(named))
