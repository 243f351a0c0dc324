"""The rows under a publisher's header that hold no data: the header again, units, comments, totals and footnotes."""

import re
from collections.abc import Sequence

import polars as pl

from nraa.core.names import normalise_name
from nraa.readers.files.grid import ROW
from nraa.readers.files.remarks import filled, is_comment, is_cut_sentence, is_figure, is_footnote
from nraa.readers.files.sums import TOTAL_WORDS
from nraa.readers.publishers.source_findings import SourceFindings

_SUMMARY = rf"(?:(?:annual|yearly|monthly|daily) )?(?:{TOTAL_WORDS}|average|mean|m(?:ax|in)(?:imum)?)\b"
_UNIT = re.compile(
    r"[(\[]?\s*(units?|[kmg]wh?|%|°?c|k|deg ?c|p\.?u\.?|mw/mw|fraction|hours?|utc|[ymdhs:/. -]+)\s*[)\]]?"
)
_DATE_OR_TIME = re.compile(r"\d[-/:]\d|\d\.\d\d?\.\d{4}")
_ROWS_OF_UNITS = 2  # that may come between the header and the data
_ROWS_OF_FOOTNOTES = 20
_FIRST_CELLS = 4  # among which a row's label is looked for


def _is_units_row(texts: list[str]) -> bool:
    if re.search(r"\d", "".join(texts)):
        return False
    return sum(bool(_UNIT.fullmatch(text.lower())) for text in texts) >= len(texts) / 2


def _is_total(texts: list[str]) -> bool:
    """Return whether a row is just the label of a total, and figures. A zone called Total would have a stamp."""
    label, *others = texts
    if not re.match(_SUMMARY, label.lower()):
        return False
    return all(is_figure(text) and not _DATE_OR_TIME.search(text) for text in others if text != label)


def _is_note(cells: Sequence[str], texts: list[str]) -> bool:
    figures = [text for text in texts[:_FIRST_CELLS] if is_figure(text)]
    if len(figures) > 2 or any(map(_DATE_OR_TIME.search, figures)):
        return False
    return is_footnote(cells) or is_cut_sentence(cells)


def _reason(cells: Sequence[str], names: list[str], is_under_header: bool) -> str | None:
    """Return why a row is not data, or None if it may be. `names` are the header's, normalised."""
    texts = [cell.strip() for cell in cells if cell.strip()]
    if not filled(texts[:1]):
        return None
    if len(texts) == len(names) and all(normalise_name(text) == name for text, name in zip(texts, names, strict=True)):
        return "repeated header"
    if is_comment(texts[:1]):
        return "comment"
    if is_under_header and _is_units_row(texts):
        return "units"
    if _is_total(texts):
        return "total"
    return "footnote" if _is_note(cells, texts) else None


def data_rows(file: str, header: Sequence[str], body: pl.DataFrame, findings: SourceFindings) -> pl.DataFrame:
    """Return the lines of the `body` that may hold data. The others are listed in `findings`."""
    names = [normalise_name(cell) for cell in filled(header)]
    # Files are long, so a row is looked at only if it starts like one of those kinds, or is near a header or the end.
    start = (
        pl.col("cells").list.head(_FIRST_CELLS).list.join(" ").str.strip_chars_start().str.head(40).str.to_lowercase()
    )
    like_header = pl.col("start").str.extract(r"^(\S+)") == "".join(names[:1])[:40].partition(" ")[0]
    under = [like_header.shift(rows, fill_value=True) for rows in range(1, _ROWS_OF_UNITS + 1)]
    lines = body.with_columns(start=start).with_columns(is_under_header=pl.any_horizontal(under))
    is_near_end = pl.row_index() + _ROWS_OF_FOOTNOTES >= pl.len()
    starts_so = pl.col("start").str.contains(f"^(#|//|{_SUMMARY})")
    doubtful = lines.filter(like_header | pl.col("is_under_header") | is_near_end | starts_so)
    reasons = [
        _reason(cells, names, is_under_header)
        for cells, is_under_header in doubtful.select("cells", "is_under_header").rows()
    ]
    others = doubtful.with_columns(reason=pl.Series(reasons, dtype=pl.String)).drop_nulls("reason")
    for index, reason in enumerate(others["reason"]):
        findings.skip_lines(file, reason, others[index])
    return body.filter(~pl.col(ROW).is_in(others[ROW].implode())) if len(others) else body
