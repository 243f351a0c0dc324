"""A replay as a chart: for each region, what met its demand, and below that what it lacked."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import polars as pl

from nraa.core.calendar import utc_hours
from nraa.core.chart_style import BLUE, GREEN, GREY, INK, ORANGE, RED, literal
from nraa.replay.sample import Replay

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_UNUSED_MW = pl.col("withheld_mw") + pl.col("reserve_mw") + pl.col("spare_mw")
# Capacity that is not used comes off units first.
_SUPPLY = {
    "Units": ((pl.col("units_mw") - _UNUSED_MW).clip(0), GREY),
    "Renewables": ((pl.col("renewables_mw") + (pl.col("units_mw") - _UNUSED_MW).clip(None, 0)).clip(0), GREEN),
    "Imports, less exports": (pl.col("imports_mw") + pl.col("fixed_imports_mw"), "#56b4e9"),
    "Limited units": (pl.col("limited_units_mw"), "#cc79a7"),
    "Storage, less charging": (pl.col("storage_mw"), ORANGE),
    "Shortfall": (pl.col("shortfall_mw"), RED),
}
_LACKING = {
    "Forced outages": (pl.col("forced_out_mw") + pl.col("partial_out_mw"), "#d55e00"),
    "Maintenance": (pl.col("scheduled_out_mw"), "#5b4b8a"),
    "Not built": (pl.col("undelivered_out_mw"), "#8c6d46"),
}
_REGION_PX = 430


def _line(colour: str, dash: str = "solid") -> dict[str, Any]:
    return {"type": "scatter", "mode": "lines", "line": {"color": colour, "width": 1.6, "shape": "hvh", "dash": dash}}


def chart(replayed: Replay, regions: Sequence[str] | None = None) -> "Figure":
    """Return a Plotly figure of a replay: what met each region's demand, and below that the capacity that was out.

    It covers all the hours of `replayed`, so narrow that first with `Replay.between`. `regions` names those to draw, by
    default all.
    """
    from plotly.subplots import make_subplots  # slow to import

    names = list(regions or replayed.hours["region"].unique(maintain_order=True))
    figure = make_subplots(
        2 * len(names),
        shared_xaxes=True,
        row_heights=[0.7, 0.3] * len(names),
        vertical_spacing=0.09 / len(names),
        specs=[[{"secondary_y": True}]] * 2 * len(names),
        subplot_titles=[title for name in names for title in (literal(name), "")],
    )
    shown: set[str] = set()

    def add(hours: pl.DataFrame, row: int, name: str, values: pl.Expr, look: Any, right: bool = False) -> None:
        """Draw a series in the figure's `row`, unless it is all zero. Each name is in the legend once."""
        y = hours.select(values.round(1)).to_series()
        if (y != 0).any():
            x = utc_hours(replayed.key.study_year).gather(hours["hour"] - 1).dt.strftime("%Y-%m-%d %H:%M")
            trace = {"x": x.to_list(), "y": y.to_list(), "name": name, "legendgroup": name, **look}
            figure.add_trace(trace | {"showlegend": name not in shown}, row, 1, secondary_y=right)
            shown.add(name)

    for number, region in enumerate(names):
        hours = replayed.hours.filter(region=region)
        top = 2 * number + 1
        for row, series in ((top, _SUPPLY), (top + 1, _LACKING)):
            for name, (values, colour) in series.items():
                add(hours, row, name, values, {"type": "bar", "marker": {"color": colour, "line": {"width": 0}}})
        add(hours, top, "Demand", pl.col("demand_mw"), _line(INK))
        add(hours, top + 1, "Energy in store (right)", pl.col("stored_mwh"), _line(BLUE), right=True)
        if "price_eur_per_mwh" in hours:
            add(hours, top, "Price (right)", pl.col("price_eur_per_mwh"), _line(BLUE, "dot"), right=True)
        for row, left, right in ((top, "MW", "EUR/MWh"), (top + 1, "MW out", "MWh")):
            figure.update_yaxes(title=left, row=row, secondary_y=False)
            figure.update_yaxes(title=right, row=row, secondary_y=True, showgrid=False, rangemode="tozero")
    figure.update_xaxes(title="UTC", row=2 * len(names))
    return figure.update_layout(
        title=literal(replayed.key),
        template="plotly_white",
        barmode="relative",
        bargap=0,
        hovermode="x unified",
        height=150 + _REGION_PX * len(names),
    )
