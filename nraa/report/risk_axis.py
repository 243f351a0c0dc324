"""An axis of risk on which the years near the standard stay legible, however bad the worst year is."""

import math
from collections.abc import Iterable, Sequence

import polars as pl

from nraa.core.chart_style import RED
from nraa.core.standard_errors import Z_95
from nraa.report import charts
from nraa.report.blocks import Panel
from nraa.report.charts import Spec

_COMPRESSED_HEIGHT = 2 / 3  # of the part that is to scale
_LEAST_TICK_GAP = 0.2  # likewise
_SHADE, _SHADE_LABEL = "#eef0f3", "#56616e"


def _round_numbers(low: float, high: float, multiples: Sequence[float]) -> list[float]:
    """Return the numbers from `low` to `high`, rising, that are one of `multiples` times a power of ten."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    numbers = (multiple * 10.0**power for power in powers for multiple in multiples)
    return [number for number in numbers if low <= number <= high]


class RiskAxis:
    """A vertical axis from zero for these `values` and their 95% confidence intervals, with any `standard` marked.

    It is to scale up to about twice the standard. If some values are within that and others far beyond it, the rest is
    a shaded logarithmic band, which leaves three fifths of the height to the figures that decide the verdict.
    """

    def __init__(
        self,
        name: str,
        unit: str,
        values: pl.Series,
        errors: pl.Series,
        standard: float | None,
        may_compress: bool = True,
    ) -> None:
        self._name, self._unit, self._standard = name, unit, standard
        self._highest = max(standard or 0, *(values + Z_95 * errors.fill_null(0)).fill_null(0)) or 1
        self._step = self._knee = math.inf  # the gap between ticks, and the value at which compression starts
        if standard and may_compress:
            step = _round_numbers(standard / 2, 2 * standard, (1, 2, 2.5, 5))[0]
            knee = step * math.ceil(2 * standard / step)
            if self._highest > 2.5 * knee and (values <= knee).any():
                self._step, self._knee = step, knee

    def height(self, value: float) -> float:
        """Return the height at which a value is drawn, which is the value itself where the axis is to scale."""
        if value <= self._knee:
            return value
        share = math.log(value / self._knee) / math.log(self._highest / self._knee)
        return self._knee * (1 + _COMPRESSED_HEIGHT * share)

    def line(self, x: Iterable[float], values: pl.Series, errors: pl.Series, colour: str, labels: list[str]) -> Spec:
        """Return a line of the values with their 95% confidence intervals. `labels` are shown on hovering."""
        interval = charts.whiskers(values, errors, colour)
        for side, sign in (("array", 1), ("arrayminus", -1)):
            interval[side] = [
                length and abs(self.height(value + sign * length) - self.height(value))
                for value, length in zip(values, interval[side], strict=True)
            ]
        return charts.line(x, map(self.height, values), colour, labels, error_y=interval)

    def _ticks(self) -> Spec:
        ticks = [self._step * number for number in range(round(self._knee / self._step) + 1)]
        above: list[float] = []
        # From the top down, so that the worst year has a tick near it.
        for value in reversed(_round_numbers(self._knee, 1.05 * self._highest, (1, 1.5, 2, 3, 4, 5, 6, 8))):
            if all(abs(self.height(value) - self.height(t)) >= _LEAST_TICK_GAP * self._knee for t in ticks + above):
                above.append(value)
        ticks += reversed(above)
        return {"tickvals": [self.height(tick) for tick in ticks], "ticktext": [f"{tick:,.10g}" for tick in ticks]}

    def panel(self, title: str, traces: Sequence[Spec], x: Spec) -> Panel:
        """Return a chart of `traces` on this axis. The labels are in the right margin, clear of the data."""
        top = 1.08 * self.height(self._highest)
        y = {"title": f"{self._name}, {self._unit}", "range": [-0.03 * top, top]}
        if self._standard is None:
            return charts.panel(title, traces, x, y)
        shapes = [charts.level(self._standard)]
        labels = [charts.margin_label(self._standard, ["standard", f"{self._standard:,g} {self._unit}"], RED)]
        if math.isfinite(self._knee):
            y |= self._ticks()
            band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": self._knee, "y1": top}
            shapes.append(band | {"layer": "below", "fillcolor": _SHADE, "line": {"width": 0}})
            labels.append(charts.margin_label((self._knee + top) / 2, ["scale is", "squeezed"], _SHADE_LABEL))
        return charts.panel(title, traces, x, y, shapes=shapes, annotations=labels, margin=charts.margins())
