"""Which records stand: those of each event's latest revision, unless that cancels it."""

import polars as pl

from nraa.core.faults import Findings, listed
from nraa.core.formats import counted
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.outage_events.records import CANCELLED, Records

# A05 is ENTSO-E's code. In REMIT an event that is over is Inactive.
_STANDS = (
    "active",
    "a05",
    "inactive",
    "ended",
    "closed",
    "completed",
    "finished",
    "expired",
    "confirmed",
    "revised",
    "new",
    "open",
    "ongoing",
    "updated",
)
_REPLACED = ("superseded", "outdated", "replaced")
# ACER numbers a message's revisions within its ID, after an identifier of 25 characters.
_NUMBERED_ID = r"^(?<stem>.+)_(?<number>\d{3})$"
_ACER_STEM = 25

_STATUS = pl.col("status").str.to_lowercase()
_NAME = pl.col("name").str.to_lowercase().str.replace_all(r"[\s_-]", "")
_ALL_OVERLAP = pl.max("start") < pl.min("end")


def _with_versions_from_ids(rows: pl.DataFrame) -> pl.DataFrame:
    """Split IDs such as `ABC_002` into an event and its version, unless the numbers seem to count separate events."""
    parts = pl.col("event").str.extract_groups(_NUMBERED_ID)
    rows = rows.with_columns(stem=parts.struct["stem"], number=parts.struct["number"].cast(pl.Float64))
    is_one_event = (_NAME.n_unique() == 1) & _ALL_OVERLAP
    is_acers = pl.col("stem").str.len_chars() >= _ACER_STEM
    agrees = (pl.col("version").is_null() | (pl.col("version") == pl.col("number"))).all()
    is_versioned = pl.col("stem").is_not_null() & agrees.over("stem") & (is_acers | is_one_event.over("stem"))
    return rows.with_columns(
        event=pl.when(is_versioned).then("stem").otherwise("event"),
        version=pl.when(is_versioned).then("number").otherwise("version"),
    ).drop("stem", "number")


def _with_threads(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `thread`, which is the same in all the records of one event."""
    # An ID may be used again for another unit. It is a revision that corrects the unit only if the times overlap, and
    # no version is on two units.
    names = _NAME.drop_nulls().n_unique()
    is_shared = (names.over("event", "version") > 1).any().over("event") | ((names > 1) & ~_ALL_OVERLAP).over("event")
    by_id = pl.format("id {} {}", "event", pl.when(is_shared).then(_NAME).fill_null(""))
    has_order = pl.col("version").is_not_null() | pl.col("published").is_not_null()
    by_start = pl.when(has_order).then(pl.format("start {} {}", "start", _NAME))
    return rows.with_columns(thread=pl.coalesce(by_id, by_start, pl.format("row {}", pl.row_index())))


def _warn_of_unordered(rows: pl.DataFrame, findings: Findings) -> None:
    """Warn of an event whose records overlap and differ, with nothing to say which is the later."""
    figures = ("start", "end", "unavailable_mw", "available_mw")
    unordered = rows.filter(pl.col("version").is_null(), pl.col("published").is_null()).unique(["thread", *figures])
    overlapping = unordered.sort("start").filter(pl.col("start") < pl.col("end").cum_max().shift().over("thread"))
    for (file,), own in overlapping.sort("file", ROW).group_by("file", maintain_order=True):
        problem = f"these events have rows that overlap, and all count: {listed(own['event'].unique().sort(), 4)}"
        findings.warn(file, problem, "If they are revisions, add a column 'version'", own[ROW][0])


def _warn_of_twins(rows: pl.DataFrame, findings: Findings) -> None:
    """Warn of a record that stands beside a cancelled one just like it, with no ID to say if they are one event."""
    has_twin = (pl.col("fate") == "cancelled").any().over("name", "start", "end", "unavailable_mw", "available_mw")
    twins = rows.filter(pl.col("event").is_null(), pl.col("published").is_null(), pl.col("version").is_null())
    for (file,), own in twins.filter(has_twin, fate="stands").group_by("file", maintain_order=True):
        problem = f"an event is listed both as cancelled and not, and counts, in {counted(len(own), 'case')}"
        findings.warn(file, problem, "If it was cancelled, give both rows one 'id'", own[ROW][0])


def _warn_of_loose_revisions(rows: pl.DataFrame, findings: Findings) -> None:
    """Warn of a later revision with no ID and no earlier one at its start, as it may have moved another record."""
    version = pl.col("version")
    is_loose = version.min().over("thread") > version.min().over(_NAME)
    loose = rows.filter(pl.col("event").is_null()).filter(is_loose, pl.col("fate") != "revised")
    for (file,), own in loose.sort("file", ROW).group_by("file", maintain_order=True):
        problem = f"a revision has no ID and no earlier record with its start, in {counted(len(own), 'case')}"
        findings.warn(file, problem, "If it moves an event, both count: give their rows one 'id'", own[ROW][0])


def with_fates(records: Records, findings: Findings) -> Records:
    """Add each record's `fate`: "stands", "revised" or "cancelled". An unknown status goes to `findings`."""
    remedy = "Write Active, Inactive, Cancelled, Withdrawn or Dismissed"
    is_unknown = ~_STATUS.is_in([*_STANDS, *CANCELLED, *_REPLACED])
    records.refuse(is_unknown, "status", "{} is not a known status", remedy, findings)
    rows = _with_threads(_with_versions_from_ids(records.rows))
    # Times are read to the minute, so their text settles a tie.
    rows = rows.with_columns(order=pl.struct("published", "published_text").rank("dense").fill_null(0))
    version, order = pl.col("version").fill_null(0), pl.col("order")
    rows = rows.with_columns(is_top=version == version.max().over("thread"))
    rows = rows.with_columns(is_last=pl.col("is_top") & (order == order.filter("is_top").max().over("thread")))
    # One version may have a row for each step of its curve, each stored at its own moment.
    is_latest = pl.when(pl.col("version").is_null()).then("is_last").otherwise("is_top")
    is_cancelled = _STATUS.is_in(CANCELLED).fill_null(False)
    is_revised = ~is_latest | pl.col("is_old") | _STATUS.is_in(_REPLACED)
    ends_cancelled = is_cancelled | (is_cancelled & pl.col("is_last") & ~pl.col("is_old")).any().over("thread")
    fate = pl.when(is_revised).then(pl.lit("revised")).when(ends_cancelled).then(pl.lit("cancelled"))
    rows = rows.with_columns(fate=fate.otherwise(pl.lit("stands")))
    _warn_of_unordered(rows.filter(fate="stands"), findings)
    _warn_of_twins(rows, findings)
    _warn_of_loose_revisions(rows, findings)
    return records.having(rows)
