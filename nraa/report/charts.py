"""Plotly figures, in one style and at sizes that fit both a screen and an A4 page."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from nraa.core.chart_style import BLUE, GREEN, GREY, INK, ORANGE, RED, literal
from nraa.report.blocks import Panel

Spec = dict[str, Any]

# The first six are Okabe and Ito's hues, which colour-blind readers can tell apart.
_PALETTE = (
    *(BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", "#d55e00"),
    *("#5b4b8a", "#b8b020", "#8c6d46", "#44535f", "#9fd8b4", "#f2b8b0", "#7a1f4b", "#b9c2cc"),
)
_SCENARIOS = {"low": GREEN, "median": BLUE, "high": ORANGE}
_WIDE_PX, _HALF_PX = 700, 342
_MOST_TICKS = 6


def colours(names: Iterable[str]) -> dict[str, str]:
    distinct = list(dict.fromkeys(names))
    if set(distinct) <= _SCENARIOS.keys():
        return {name: _SCENARIOS[name] for name in distinct}
    return dict(zip(distinct, itertools.cycle(_PALETTE), strict=False))


def _hover(labels: Iterable[str]) -> Spec:
    return {"hovertext": [literal(label) for label in labels], "hoverinfo": "text"}


def line(x: Iterable[Any], y: Iterable[Any], colour: str, labels: Iterable[str], **more: Any) -> Spec:
    look = {"mode": "lines+markers", "line": {"color": colour, "width": 1.6}, "marker": {"color": colour, "size": 5}}
    return {"type": "scatter", "x": list(x), "y": list(y), **look, **_hover(labels), **more}


def bars(x: Iterable[Any], y: Iterable[Any], colour: str | list[str], labels: Iterable[str], **more: Any) -> Spec:
    return {"type": "bar", "x": list(x), "y": list(y), "marker": {"color": colour}, **_hover(labels), **more}


def whiskers(values: Iterable[float | None], errors: Iterable[float | None], colour: str, signed: bool = False) -> Spec:
    """95% confidence intervals. Unless `signed`, they stop at zero."""
    above = [None if not error else 1.96 * error for error in errors]
    below = [half and (half if signed else min(half, value or 0)) for value, half in zip(values, above, strict=True)]
    return {"array": above, "arrayminus": below, "symmetric": False, "color": colour, "thickness": 1, "width": 2}


def level(value: float, label: str = "", colour: str = RED) -> Spec:
    """A dashed line across the panel."""
    text = {"text": literal(label), "textposition": "end", "yanchor": "bottom", "font": {"size": 10, "color": colour}}
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value}
    return across | {"line": {"color": colour, "width": 1, "dash": "dash"}, "label": text}


def standard_line(standard_h: float | None) -> list[Spec]:
    return [] if standard_h is None else [level(standard_h, f"standard, {standard_h:g} h")]


def year_axis(years: Sequence[int], most: int = _MOST_TICKS) -> Spec:
    ticks = list(years)[:: math.ceil(len(years) / most)]
    return {"tickvals": ticks, "tickformat": "d", "range": [years[0] - 0.6, years[-1] + 0.6]}


def name_axis(names: Sequence[str], longest: int = 22, **more: Any) -> Spec:
    """For values placed at 0, 1, 2 and so on: names such as "2030" or "1e3" then stay names."""
    short = [literal(name if len(name) <= longest else name[: longest - 1] + "…") for name in names]
    return {"tickvals": list(range(len(names))), "ticktext": short, "range": [-0.6, len(names) - 0.4], **more}


def from_zero(highest: float) -> Spec:
    """An axis with room for a label above `highest`."""
    return {"range": [-0.03 * (highest or 1), 1.12 * (highest or 1)]}


def frame(wide: bool, height: int) -> Spec:
    return {
        "width": _WIDE_PX if wide else _HALF_PX,
        "height": height,
        "margin": {"l": 46, "r": 10, "t": 8, "b": 24},
        "font": {"family": "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif", "size": 10.5, "color": INK},
        "showlegend": False,
    }


def panel(
    title: str, traces: Sequence[Spec], x: Spec, y: Spec, wide: bool = False, height: int = 190, **layout: Any
) -> Panel:
    def axis(given: Spec, grid: bool) -> Spec:
        look = {"automargin": True, "fixedrange": True, "showgrid": grid, "zeroline": grid, "gridcolor": "#e6e9ed"}
        title = {"text": literal(given.get("title", "")), "standoff": 6}
        return (
            look
            | {"zerolinecolor": GREY, "exponentformat": "none", "separatethousands": True, "ticklabelstandoff": 3}
            | given
            | {"title": title}
        )

    lying = any(trace.get("orientation") == "h" for trace in traces)
    look = frame(wide, height) | {"hovermode": "closest", "xaxis": axis(x, lying), "yaxis": axis(y, not lying)}
    return Panel(title, {"data": list(traces), "layout": look | layout}, wide)
