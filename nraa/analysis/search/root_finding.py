"""Find where a risk that falls with firm capacity meets a target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from nraa.core.sample_sizes import TOO_FEW

FOUND = "found"
NO_SHORTFALL = "no shortfall to reduce"
OUT_OF_REACH = "out of reach"

Bracket = tuple[float, float]  # the low and the high end, in MW


@dataclass(frozen=True)
class Answer:
    """The result of a search, in MW.

    - `status` is "found", or says why there is no answer (the figures are then None), or why it is only a bound,
      or that the samples are too few.
    - `value_mw` is the answer. For these samples it lies from `low_mw` to `high_mw`.
    - `se_mw` is its standard error from sampling outages. It is None where that is unknown, as with one pattern.
    - `samples_needed` is None if 1.96 standard errors on each side make a 95% interval. Otherwise it is about how many
      samples would make them so, counting all climate years.
    """

    status: str
    value_mw: float | None = None
    low_mw: float | None = None
    high_mw: float | None = None
    se_mw: float | None = None
    samples_needed: int | None = None

    def needing(self, samples: int | None) -> "Answer":
        """Return the answer, marked as needing at least so many samples. With None it is unchanged."""
        if samples is None or self.value_mw is None:
            return self
        samples = max(samples, self.samples_needed or 0)
        outcome = self.status.partition(TOO_FEW)[0].removesuffix("; ")
        advice = f"{TOO_FEW}: about {samples:,} are needed"
        status = advice if outcome in ("", FOUND) else f"{outcome}; {advice}"
        return replace(self, status=status, samples_needed=samples)

    def negated(self) -> "Answer":
        """Return the answer with the opposite sign, as from MW of plant to MW of load. A zero stays 0.0, never -0.0."""
        if self.value_mw is None or self.low_mw is None or self.high_mw is None:
            return self
        return replace(self, value_mw=0.0 - self.value_mw, low_mw=0.0 - self.high_mw, high_mw=0.0 - self.low_mw)


def interpolate_mw(first: tuple[float, float], second: tuple[float, float], target: float) -> float:
    """Return the MW at which the straight line through two points of (MW, risk) reaches `target` (NRAA 5.2.2)."""
    return first[0] + (second[0] - first[0]) * (target - first[1]) / (second[1] - first[1])


class Search:
    """Looks for the least MW at which `risk`, a function of MW, is at most `target`.

    Call `enclose` for a bracket, and then `narrow` or `answer`. `points` keeps the risk at each MW that is tried.
    A bracket's ends always lie on the two sides of the target, so a crossing is found even where the risk can rise.
    """

    def __init__(self, risk: Callable[[float], float], target: float) -> None:
        self._risk, self.target = risk, target
        self.points: dict[float, float] = {}

    def for_target(self, target: float) -> "Search":
        """Return a search of the same risk for another target. The two share their `points`."""
        other = Search(self._risk, target)
        other.points = self.points
        return other

    def at(self, mw: float) -> float:
        """Return the risk at `mw`, working it out only once."""
        if mw not in self.points:
            self.points[mw] = self._risk(mw)
        return self.points[mw]

    def ties(self, mw: float) -> bool:
        """Return whether the risk at `mw` equals the target, to within the solver's rounding."""
        return math.isclose(self.at(mw), self.target, rel_tol=1e-9)

    def meets(self, mw: float) -> bool:
        """Return whether the risk at `mw` is at most the target."""
        return self.at(mw) < self.target or self.ties(mw)

    def enclose(self, mw: float, scale_mw: float, limits_mw: Bracket, grid_mw: float) -> Bracket | None:
        """Step out from `mw`, in multiples of `grid_mw`, until the risk crosses the target.

        `scale_mw` is a guess at the MW that divide the risk by e. Returns the last two points, of which only the
        higher meets the target, or None if there is no crossing within `limits_mw`.
        """
        meets = self.meets(mw)
        end_mw = limits_mw[0] if meets else limits_mw[1]
        least_mw, tries = grid_mw, 0
        while mw != end_mw:
            folds = abs(math.log(self.at(mw) / self.target)) if self.at(mw) > 0 and self.target > 0 else 1.0
            # Aim short of the crossing: a further step is cheap, and a trial deep in shortage is slow to dispatch.
            jump_mw = grid_mw * max(round(0.85 * scale_mw * min(folds, 3.0) / grid_mw), math.ceil(least_mw / grid_mw))
            next_mw = min(max(mw - jump_mw if meets else mw + jump_mw, limits_mw[0]), limits_mw[1])
            if self.meets(next_mw) != meets:
                return (next_mw, mw) if meets else (mw, next_mw)
            if min(self.at(mw), self.at(next_mw)) > 0 and (moved := abs(math.log(self.at(mw) / self.at(next_mw)))):
                scale_mw = min(jump_mw / moved, 2 * scale_mw)
            mw = next_mw
            tries += 1
            if tries > 2:  # the guesses are poor, so each jump now at least doubles
                least_mw = 2 * max(least_mw, jump_mw)
        return None

    def estimate_mw(self, bracket: Bracket) -> float:
        """Estimate the crossing within `bracket`. Risk falls about exponentially, so its logarithm is interpolated."""
        low_mw, high_mw = bracket
        scale = math.log if min(self.at(high_mw), self.target) > 0 else float
        return interpolate_mw((low_mw, scale(self.at(low_mw))), (high_mw, scale(self.at(high_mw))), scale(self.target))

    def narrow(self, bracket: Bracket, width_mw: float, on_grid: bool = False) -> Bracket:
        """Return `bracket` narrowed to at most `width_mw`. If `on_grid`, only multiples of that width are tried.

        It interpolates, but bisects whenever four trials have not halved the bracket.
        """
        low_mw, high_mw = bracket
        widths_mw = [math.inf] * 4
        push_mw, last_met = 0.0, None  # how far past the estimate to aim, if the same end keeps moving
        while (span_mw := high_mw - low_mw) > width_mw * (1 + 1e-9):
            mw = middle_mw = (low_mw + high_mw) / 2
            if span_mw < widths_mw[-4] / 2:
                # Aiming a little past the estimate moves the far end too.
                mw = high_mw if self.ties(high_mw) else self.estimate_mw((low_mw, high_mw))
                past_mw = max(push_mw, 0.0 if self.ties(high_mw) else 0.02 * span_mw)
                mw += math.copysign(min(past_mw, abs(middle_mw - mw)), middle_mw - mw)
            if on_grid:
                mw = min(max(width_mw * round(mw / width_mw), low_mw + width_mw), high_mw - width_mw)
            else:
                mw = min(max(mw, low_mw + width_mw / 2), high_mw - width_mw / 2)
            met = self.meets(mw)
            stuck = met == last_met or self.ties(mw) or self.at(mw) == self.at(high_mw if met else low_mw)
            low_mw, high_mw = (low_mw, mw) if met else (mw, high_mw)
            push_mw = 4 * (span_mw - (high_mw - low_mw)) if stuck else 0.0
            last_met = met
            widths_mw.append(span_mw)
        return low_mw, high_mw

    def answer(self, bracket: Bracket, tolerance_mw: float) -> Answer:
        """Narrow `bracket` to `tolerance_mw`, and return the crossing within it, as yet without an error."""
        low_mw, high_mw = self.narrow(bracket, tolerance_mw)
        value_mw = interpolate_mw((low_mw, self.at(low_mw)), (high_mw, self.at(high_mw)), self.target)
        return Answer(FOUND, min(max(value_mw, low_mw), high_mw), low_mw, high_mw)
