"""The one chart of the first page: MW missing or to spare, or hours short where the run found no MW."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from nraa.core.chart_style import BLUE, GREEN, GREY, INK, ORANGE, RED, literal
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Charts, Panel, Row
from nraa.report.charts import Spec
from nraa.report.headline import scenario_words
from nraa.report.plain_words import amount, round_mw

_MOST_STRIPS = 4
_MOST_RANKED = 12
_STRIP_PX, _STRIPS_PX = 120, 120  # the most that the bars of one region take, and those of all together
_LABEL_PX, _GAP_PX, _AXIS_PX, _CHARACTER_PX = 16, 12, 32, 6.8
_LEGEND = {"misses the standard": RED, "the result is uncertain": ORANGE, "meets the standard": GREEN}


class _Bar(NamedTuple):
    region: str
    year: int
    size: float
    colour: str
    figure: str  # short, to go beside the bar
    words: str  # the same in full


def _colour(row: Row) -> str:
    if row["meets_standard"] is None:
        return BLUE
    if row["is_unsure"] or row["search_disagrees"]:
        return ORANGE
    return GREEN if row["meets_standard"] else RED


def _mw_bar(row: Row) -> _Bar:
    surplus_mw, place = row["surplus_mw"], (row["region"], row["study_year"])
    if surplus_mw is None:
        verdict = "met" if row["meets_standard"] else "missed"
        return _Bar(*place, 0, _colour(row), verdict, f"{verdict}, with no figure")
    size = round_mw(surplus_mw, row["surplus_se_mw"])
    sign, state = ("−", "missing") if surplus_mw < 0 else ("+", "to spare")
    return _Bar(*place, surplus_mw, _colour(row), size if size == "0" else sign + size, f"{size} MW {state}")


def _hours_bar(row: Row) -> _Bar:
    hours = amount(row["lole_h"], row["lole_standard_h"])
    figure = hours.replace("less than ", "<")
    return _Bar(row["region"], row["study_year"], row["lole_h"], _colour(row), figure, f"{figure} h")


def _trace(bars: Sequence[_Bar], x: Sequence[float], y: Sequence[float], **more: object) -> Spec:
    labels = [f"{bar.region}, {bar.year}: {bar.words}" for bar in bars]
    colours = [bar.colour for bar in bars]
    # The outline keeps a bar in sight where it is next to nothing, as in the years that are closest to the standard.
    return charts.bars(x, y, colours, labels, marker={"color": colours, "line": {"color": colours, "width": 2}}, **more)


def _figure_label(bar: _Bar, column: int, height: float, is_above: bool) -> Spec:
    """Return the bar's figure, just above or below this height."""
    place = {"x": column, "y": height, "yanchor": "bottom" if is_above else "top"}
    font = {"color": RED if bar.colour == RED else INK}
    return place | {"text": literal(bar.figure), "showarrow": False, "font": font}


def _wide(trace: Spec, x: Spec, y: Spec, height_px: int, least_width_px: float, **layout: object) -> Panel:
    meta = {"least_width_px": round(least_width_px)}
    return charts.panel("", [trace], x, y, height_px, width=charts.WIDE_PX, meta=meta, **layout)


def _names_px(bars: Sequence[_Bar]) -> float:
    """Return about how wide the regions' names are on an axis."""
    return 16 + _CHARACTER_PX * min(max(len(bar.region) for bar in bars), charts.LONGEST_NAME)


def _year_axis(years: list[int], labelled: range) -> Spec:
    """Return an axis along the top with a column for each year, and room at its ends for the columns `labelled`."""
    ticks = {"tickvals": list(labelled), "ticktext": [str(years[column]) for column in labelled], "tickangle": 0}
    room = 0.55 * labelled.step
    return ticks | {"side": "top", "ticks": "", "ticklabelstandoff": 3, "range": [-room, len(years) - 1 + room]}


def _strips(strips: list[list[_Bar]], years: list[int]) -> Panel:
    """Return a strip of bars by year for each region, one below the other and all on one scale."""
    bars = [bar for strip in strips for bar in strip]
    column_px = 4 + _CHARACTER_PX * max(4, *(len(bar.figure) for bar in bars))
    # With many years, only every second or third has room for its figure. The worst year is one of them.
    every = int(column_px * len(years) // (charts.WIDE_PX - _names_px(bars))) + 1
    worst = min(bars, key=lambda bar: (bar.size >= 0, -abs(bar.size)))
    labelled = range(years.index(worst.year) % every, len(years), every)

    reaches = [(max(0, *(bar.size for bar in strip)), -min(0, *(bar.size for bar in strip))) for strip in strips]
    per_px = sum(map(sum, reaches)) / min(_STRIPS_PX, _STRIP_PX * len(strips)) or 1
    label_height, bottom = _LABEL_PX * per_px, 0.0
    baselines, labels = [], []
    for strip, (up, down) in zip(strips, reaches, strict=True):
        baseline = bottom - max(up, label_height)
        if every == 1:  # each figure goes on the empty side of the baseline
            labels += [_figure_label(strip[column], column, baseline, strip[column].size < 0) for column in labelled]
            bottom = baseline - max(down, label_height)
        else:  # there it would lie on the next year's bar, so the figures go below them all
            labels += [_figure_label(strip[column], column, baseline - down, False) for column in labelled]
            bottom = baseline - down - label_height
        bottom -= _GAP_PX * per_px
        baselines.append(baseline)

    columns = [years.index(bar.year) for bar in bars]
    bases = [baseline for baseline in baselines for _ in years]
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "line": {"color": GREY, "width": 1}}
    y = charts.name_axis([strip[0].region for strip in strips], showgrid=False, zeroline=False, ticks="")
    y |= {"tickvals": baselines, "range": [bottom, _GAP_PX * per_px / 2], "tickfont": {"size": 11.5, "weight": 600}}
    return _wide(
        _trace(bars, columns, [bar.size for bar in bars], base=bases, width=min(0.62, 0.12 * len(years))),
        _year_axis(years, labelled),
        y,
        round(_AXIS_PX - bottom / per_px),
        _names_px(bars) + column_px * ((len(years) - 1) / every + 1.1),
        annotations=labels,
        shapes=[across | {"y0": baseline, "y1": baseline} for baseline in baselines],
        margin={"l": 10, "r": 0, "t": 22, "b": 0},
    )


def _ranked(bars: list[_Bar], title: str, with_years: bool) -> Panel:
    """Return a horizontal bar for each region, with its figure in words in the right margin."""
    words = [bar.words + (f" in {bar.year}" if with_years else "") for bar in bars]
    labels = [charts.margin_label(number, [text], INK) for number, text in enumerate(words)]
    words_px = round(12 + 0.9 * _CHARACTER_PX * max(map(len, words)))
    y = charts.name_axis([bar.region for bar in bars], ticks="")
    y["range"].reverse()
    return _wide(
        _trace(bars, [bar.size for bar in bars], range(len(bars)), orientation="h", width=0.66),
        {"title": title, "rangemode": "tozero" if any(bar.size for bar in bars) else "nonnegative", "nticks": 4},
        y,
        40 + max(16 * len(bars), 64),
        _names_px(bars) + words_px + 150,
        annotations=labels,
        margin=charts.margins(words_px) | {"l": 10, "t": 0, "b": 40},
    )


def opening_chart(run: Assessed) -> Charts:
    """Return the chart of the central scenario: each year of a few regions, or else the tightest year of many."""
    rows = run.in_order(run.outcomes.rows.filter(scenario=run.central))
    if run.findings:
        rows = rows.drop_nulls("meets_standard")
    if rows["surplus_mw"].count():
        to_bar, unit, what = _mw_bar, "MW", "Megawatts (MW) missing (−) or to spare (+) against the standard"
        tightest_first = rows.sort("meets_standard", "surplus_mw", maintain_order=True, nulls_last=True)
    else:
        to_bar, unit, what = _hours_bar, "Hours", f"Expected hours {run.period} in which supply falls short"
        tightest_first = rows.sort("meets_standard", -pl.col("lole_h"), maintain_order=True)
    scenario = f", in {words}" if (words := scenario_words(run.outcomes)) else ""
    regions = rows.partition_by("region")
    if len(regions) <= _MOST_STRIPS and len(run.years) > 1:
        strips = [[to_bar(row) for row in of_region.iter_rows(named=True)] for of_region in regions]
        bars, caption = [bar for strip in strips for bar in strip], f"{what}{scenario}."
        panel = _strips(strips, run.years)
    else:
        tightest = tightest_first.unique("region", keep="first", maintain_order=True).head(_MOST_RANKED)
        bars = [to_bar(row) for row in tightest.iter_rows(named=True)]
        year = "each region's tightest year" if len(run.years) > 1 else run.years[0]
        caption = f"{what} in {year}{scenario}."
        if len(regions) > len(bars):
            caption += f" The {len(bars)} tightest of {len(regions)} regions are drawn."
        panel = _ranked(bars, unit, with_years=len(run.years) > 1)
    used = {bar.colour for bar in bars}
    return Charts(caption, [panel], {name: colour for name, colour in _LEGEND.items() if colour in used})
