"""Find where a risk that falls with firm capacity meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from nraa.core.arrays import Floats

FOUND = "found"
NO_SHORTFALL = "no shortfall to reduce"
OUT_OF_REACH = "out of reach"


@dataclass(frozen=True)
class Answer:
    """A search's result. Where there is none, `status` says why and the figures are None."""

    status: str
    value_mw: float | None = None
    low_mw: float | None = None  # for these samples, the answer lies from here to `high_mw`
    high_mw: float | None = None
    se_mw: float | None = None  # from sampling outages; None with one pattern

    def negated(self) -> "Answer":
        if self.value_mw is None or self.low_mw is None or self.high_mw is None:
            return self
        return replace(self, value_mw=0.0 - self.value_mw, low_mw=0.0 - self.high_mw, high_mw=0.0 - self.low_mw)


def standard_error(samples: Floats) -> float | None:
    """Of the mean of [climate year, pattern], with climate years as strata."""
    strata, patterns = samples.shape
    return math.sqrt(samples.var(axis=1, ddof=1).sum() / patterns) / strata if patterns > 1 else None


def interpolate_mw(first: tuple[float, float], second: tuple[float, float], target: float) -> float:
    """The MW at which the straight line through two points of (MW, risk) reaches the target (NRAA 5.2.2)."""
    return first[0] + (second[0] - first[0]) * (target - first[1]) / (second[1] - first[1])


class Search:
    """Looks for the least MW at which `risk` is at most `target`, and remembers each point that it tries."""

    def __init__(self, risk: Callable[[float], float], target: float) -> None:
        self._risk, self.target = risk, target
        self.points: dict[float, float] = {}

    def at(self, mw: float) -> float:
        if mw not in self.points:
            self.points[mw] = self._risk(mw)
        return self.points[mw]

    def ties(self, mw: float) -> bool:
        # Risks that are equal by construction can differ by the solver's rounding.
        return math.isclose(self.at(mw), self.target, rel_tol=1e-9)

    def meets(self, mw: float) -> bool:
        return self.at(mw) < self.target or self.ties(mw)

    def enclose(
        self, mw: float, scale_mw: float, limits_mw: tuple[float, float], grid_mw: float
    ) -> tuple[float, float] | None:
        """Go out from `mw`, in multiples of `grid_mw`, to a point on each side. None if the limits hold none.

        `scale_mw` is a guess at the MW that divide the risk by e.
        """
        meets, least_mw, tries = self.meets(mw), grid_mw, 0
        while mw != limits_mw[not meets]:
            folds = abs(math.log(self.at(mw) / self.target)) if self.at(mw) > 0 and self.target > 0 else 1.0
            # Falling short is cheap, and going too far into shortage is not.
            jump_mw = grid_mw * max(round(0.85 * scale_mw * min(folds, 3.0) / grid_mw), math.ceil(least_mw / grid_mw))
            beyond_mw = min(max(mw - jump_mw if meets else mw + jump_mw, limits_mw[0]), limits_mw[1])
            if self.meets(beyond_mw) != meets:
                return (beyond_mw, mw) if meets else (mw, beyond_mw)
            if min(self.at(mw), self.at(beyond_mw)) > 0 and (moved := abs(math.log(self.at(mw) / self.at(beyond_mw)))):
                scale_mw = min(jump_mw / moved, 2 * scale_mw)
            mw, tries = beyond_mw, tries + 1
            least_mw = 2 * max(least_mw, jump_mw) if tries > 2 else least_mw
        return None

    def _between(self, low_mw: float, high_mw: float, level: float) -> float:
        """Risk falls about exponentially, so its logarithm is interpolated."""
        scale = math.log if min(self.at(high_mw), level) > 0 else float
        return interpolate_mw((low_mw, scale(self.at(low_mw))), (high_mw, scale(self.at(high_mw))), scale(level))

    def narrow(self, bracket: tuple[float, float], width_mw: float, on_grid: bool = False) -> tuple[float, float]:
        """Close a bracket to `width_mw`: if `on_grid`, by trying only its multiples."""
        low_mw, high_mw = bracket
        widths_mw, push_mw, last_met = [math.inf] * 4, 0.0, None
        while (span_mw := high_mw - low_mw) > width_mw * (1 + 1e-9):
            mw = middle_mw = (low_mw + high_mw) / 2
            if span_mw < widths_mw[-4] / 2:
                # Aiming a little past the estimate moves the far end too.
                mw = high_mw if self.ties(high_mw) else self._between(low_mw, high_mw, self.target)
                past_mw = max(push_mw, 0.0 if self.ties(high_mw) else 0.02 * span_mw)
                mw += math.copysign(min(past_mw, abs(middle_mw - mw)), middle_mw - mw)
            if on_grid:
                mw = min(max(width_mw * round(mw / width_mw), low_mw + width_mw), high_mw - width_mw)
            else:
                mw = min(max(mw, low_mw + width_mw / 2), high_mw - width_mw / 2)
            met = self.meets(mw)
            stuck = met == last_met or self.ties(mw) or self.at(mw) == self.at(high_mw if met else low_mw)
            low_mw, high_mw = (low_mw, mw) if met else (mw, high_mw)
            push_mw, last_met = 4 * (span_mw - (high_mw - low_mw)) * stuck, met
            widths_mw.append(span_mw)
        return low_mw, high_mw

    def answer(self, bracket: tuple[float, float], tolerance_mw: float, se: Callable[[float], float | None]) -> Answer:
        """`se` gives the standard error of risk less target, at a point that has been tried."""
        low_mw, high_mw = self.narrow(bracket, tolerance_mw)
        value_mw = interpolate_mw((low_mw, self.at(low_mw)), (high_mw, self.at(high_mw)), self.target)
        errors = [error for mw in (low_mw, high_mw) if (error := se(mw)) is not None]
        se_mw = self._error_mw(max(errors), value_mw) if errors else None
        return Answer(FOUND, min(max(value_mw, low_mw), high_mw), low_mw, high_mw, se_mw)

    def _error_mw(self, error: float, value_mw: float) -> float:
        """How far the crossing moves if the risk is off by `error`, read from the points tried."""
        tried_mw = sorted(self.points)
        risks = np.minimum.accumulate([self.points[mw] for mw in tried_mw])
        moves_mw = []
        for level in (self.target + error, self.target - error):
            after = int(np.argmax(risks <= level))
            if after > 0:
                moves_mw.append(abs(self._between(tried_mw[after - 1], tried_mw[after], level) - value_mw))
        if error > 0 and not moves_mw:
            moves_mw.append(error * (tried_mw[-1] - tried_mw[0]) / (risks[0] - risks[-1]))
        return float(np.mean(moves_mw)) if error > 0 else 0.0
