"""Plotly figures, in one style and at sizes that fit both a screen and an A4 page."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from nraa.core.chart_style import BLUE, GREEN, GREY, INK, ORANGE, RED, literal
from nraa.core.standard_errors import Z_95
from nraa.report.blocks import Panel

Spec = dict[str, Any]  # a part of a figure, as Plotly takes it

# The first six are Okabe and Ito's hues, which colour-blind readers can tell apart.
_PALETTE = (
    *(BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", "#d55e00"),
    *("#5b4b8a", "#b8b020", "#8c6d46", "#44535f", "#9fd8b4", "#f2b8b0", "#7a1f4b", "#b9c2cc"),
)
_SCENARIOS = {"low": GREEN, "high": ORANGE}
WIDE_PX, _HALF_PX = 700, 342
_LABEL_MARGIN_PX = 72
_MOST_TICKS = 6
LONGEST_NAME = 22


def colours(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each name."""
    return dict(zip(dict.fromkeys(names), itertools.cycle(_PALETTE), strict=False))


def scenario_colours(scenarios: Sequence[str], central: str) -> dict[str, str]:
    """Return a colour for each scenario. The central, low and high ones always get the same three."""
    fixed = {name: _SCENARIOS[name.lower()] for name in scenarios if name.lower() in _SCENARIOS} | {central: BLUE}
    spare = itertools.cycle(colour for colour in _PALETTE if colour not in fixed.values())
    return {name: fixed.get(name) or next(spare) for name in scenarios}


def _hover(labels: Iterable[str]) -> Spec:
    return {"hovertext": [literal(label) for label in labels], "hoverinfo": "text"}


def line(x: Iterable[Any], y: Iterable[Any], colour: str, labels: Iterable[str], **more: Any) -> Spec:
    """Return a line with markers. `labels` are shown on hovering, and `more` adds or overrides Plotly's attributes."""
    look = {"mode": "lines+markers", "line": {"color": colour, "width": 1.6}, "marker": {"color": colour, "size": 5}}
    return {"type": "scatter", "x": list(x), "y": list(y), **look, **_hover(labels), **more}


def bars(x: Iterable[Any], y: Iterable[Any], colour: str | list[str], labels: Iterable[str], **more: Any) -> Spec:
    """Return bars of one colour, or of one each. `labels` and `more` are as for `line`."""
    return {"type": "bar", "x": list(x), "y": list(y), "marker": {"color": colour}, **_hover(labels), **more}


def whiskers(values: Iterable[float | None], errors: Iterable[float | None], colour: str, signed: bool = False) -> Spec:
    """Return error bars for 95% confidence intervals, from standard `errors`. Unless `signed`, they stop at zero."""
    above = [None if not error else Z_95 * error for error in errors]
    below = [half and (half if signed else min(half, value or 0)) for value, half in zip(values, above, strict=True)]
    return {"array": above, "arrayminus": below, "symmetric": False, "color": colour, "thickness": 1, "width": 2}


def level(value: float, colour: str = RED) -> Spec:
    """Return a dashed line across the panel, at the height `value`."""
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}
    return across | {"line": {"color": colour, "width": 1, "dash": "dash"}}


def margin_label(height: float, lines: Sequence[str], colour: str) -> Spec:
    """Return an annotation at this height in the right margin, where it can cover no data."""
    place = {"xref": "paper", "x": 1, "xanchor": "left", "xshift": 3, "y": height, "yanchor": "middle"}
    look = {"align": "left", "showarrow": False, "font": {"size": 10, "color": colour}}
    return {"text": "<br>".join(map(literal, lines)), **place, **look}


def margins(right_px: int = _LABEL_MARGIN_PX) -> Spec:
    """Return a panel's margins. By default they have room for a `margin_label` of one short word."""
    return {"l": 46, "r": right_px, "t": 8, "b": 24}


def year_axis(years: Sequence[int]) -> Spec:
    """Return an axis for these rising years, of which only a few are labelled."""
    ticks = list(years)[:: math.ceil(len(years) / _MOST_TICKS)]
    return {"tickvals": ticks, "tickformat": "d", "range": [years[0] - 0.6, years[-1] + 0.6]}


def name_axis(names: Sequence[str], **more: Any) -> Spec:
    """Return an axis that labels 0, 1, 2 and so on with `names`, so that one such as "2030" or "1e3" stays a name."""
    # Long names often differ only at their ends, so it is the middle that is cut.
    short = [
        literal(name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 8]}…{name[-7:]}") for name in names
    ]
    return {"tickvals": list(range(len(names))), "ticktext": short, "range": [-0.6, len(names) - 0.4], **more}


def frame(wide: bool, height: int) -> Spec:
    """Return the size and font of a chart that is `height` pixels high, and a whole page `wide` or half of one."""
    return {
        "width": WIDE_PX if wide else _HALF_PX,
        "height": height,
        "margin": margins(right_px=10),
        "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "size": 10.5, "color": INK},
        "showlegend": False,
    }


def _axis(given: Spec, grid: bool) -> Spec:
    """Return an axis in the report's style, with the `given` attributes over it."""
    look = {"automargin": True, "fixedrange": True, "showgrid": grid, "zeroline": grid, "gridcolor": "#e6e9ed"}
    ticks = {"zerolinecolor": GREY, "exponentformat": "none", "separatethousands": True, "ticklabelstandoff": 3}
    return {
        **look,
        **ticks,
        **given,
        "title": {"text": literal(given.get("title", "")), "standoff": 6, "font": {"size": 11}},
    }


def panel(title: str, traces: Sequence[Spec], x: Spec, y: Spec, height: int = 190, **layout: Any) -> Panel:
    """Return a chart of `traces`, half a page wide, on the axes `x` and `y`. `layout` adds to Plotly's layout."""
    horizontal = any(trace.get("orientation") == "h" for trace in traces)
    x = {"ticklabelstandoff": 7} | x  # clear of the other axis's label for zero
    look = {"hovermode": "closest", "xaxis": _axis(x, grid=horizontal), "yaxis": _axis(y, grid=not horizontal)}
    return Panel(title, {"data": list(traces), "layout": frame(wide=False, height=height) | look | layout})
