"""How long each reading lasts. Publishers change the step at any point of a file, and leave readings out.

Four readings at one spacing show a step. Fewer are taken for gaps, unless their energy fits the other step.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nraa.core.arrays import Flags, Floats
from nraa.core.faults import refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.clocks import Readings
from nraa.readers.publishers.request import Request

_Minutes = NDArray[np.int64]

_STEPS_MIN = [minutes for minutes in range(1, 61) if 60 % minutes == 0]
_STEADY = 4  # readings in a row at one spacing show a step; fewer may be chance gaps
_SAME_LEVEL = 0.2  # two levels are alike if the logarithm of their ratio is within this
_LONGEST_THINNING_MIN = 2 * 24 * 60
_WEEK_MIN = 7 * 24 * 60


def _stretches(values: _Minutes) -> tuple[_Minutes, _Minutes]:
    """Return where each run of equal values starts, and its length."""
    starts = np.flatnonzero(np.diff(values, prepend=values[0] - 1))
    return starts, np.diff(starts, append=len(values))


def _misfit(level: Floats | float, expected: Floats | float) -> Floats:
    """Return the size of the logarithm of their ratio. It is NaN, which compares as false, if they have no ratio."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.abs(np.log(np.divide(level, expected))))


def _steps_by_level(energy: Floats, minutes: _Minutes, steps: _Minutes, steady: Flags, other: _Minutes) -> _Minutes:
    """Return the `steps`, but the `other` where only that gives an unsteady reading the power of those around it."""
    power = np.interp(minutes, minutes[steady], (energy / steps)[steady])
    fits_other = (_misfit(energy / other, power) < _SAME_LEVEL) & (_misfit(energy / steps, power) > 2 * _SAME_LEVEL)
    return np.where(~steady & fits_other & np.isin(other, _STEPS_MIN), other, steps)


def _without_thinning(energy: Floats, steps: _Minutes, usual: _Minutes) -> tuple[_Minutes, _Minutes]:
    """Return both with the finer step in short, coarser stretches whose energy shows that readings are just missing."""
    steps, usual = steps.copy(), usual.copy()
    for start, length in zip(*_stretches(usual), strict=True):
        stop = start + length
        edges = [(own, other) for own, other in ((start, start - 1), (stop - 1, stop)) if 0 <= other < len(usual)]
        if not edges or length * usual[start] > _LONGEST_THINNING_MIN:
            continue
        if all(usual[other] < usual[own] and _misfit(energy[own], energy[other]) < _SAME_LEVEL for own, other in edges):
            usual[start:stop] = steps[start:stop] = usual[edges[0][1]]
    return steps, usual


def _steps(minutes: _Minutes, energy: Floats | None) -> tuple[_Minutes, _Minutes] | None:
    """Return the length of the reading that starts at each of the sorted `minutes`, and the usual step around it.

    The `energy` of each, if that is what they measure, settles doubtful ones. Returns None if they have no step.
    """
    gaps = np.diff(minutes, append=minutes[-1] + _WEEK_MIN)
    spacings, counts = np.unique(gaps, return_counts=True)
    commonest = spacings[counts.argmax()]
    if commonest not in _STEPS_MIN:
        return None
    _, lengths = _stretches(gaps)
    steady = np.isin(gaps, _STEPS_MIN) & (np.repeat(lengths, lengths) >= _STEADY)
    if not steady.any():
        steady = gaps == commonest
    known = pl.Series(gaps).set(pl.Series(~steady), None)
    before = known.forward_fill().backward_fill().to_numpy()
    after = known.backward_fill().forward_fill().to_numpy()
    usual = np.where(before <= gaps, before, np.minimum(before, after))
    steps = np.minimum(usual, gaps)
    if energy is None:
        return steps, usual
    for other in (before, after, gaps, np.roll(gaps, 1)):
        steps = _steps_by_level(energy, minutes, steps, steady, other)
    return _without_thinning(energy, steps, usual)


def with_steps(readings: Readings, is_energy: bool) -> Readings:
    """Add each reading's length (`step_min`, `step_h`) and the usual step around it (`usual_min`).

    The readings are of one series, in order. A `time` that marks the end of its step is moved to the start. Raises
    StudyError unless most are an hour apart, or a whole part of one.
    """
    # A stamp at the end of its step is measured from the one before, which is the same sum with time reversed.
    direction = -1 if readings["at_end"].sum() > len(readings) / 2 else 1
    minutes = (direction * readings["time"].dt.epoch("s").to_numpy() // 60)[::direction]
    found = _steps(minutes, readings["value"].to_numpy()[::direction] if is_energy else None)
    if found is None:
        spacing = readings.select(pl.col("time").diff().dt.total_minutes().drop_nulls().mode().min()).item()
        problem = (
            f"the readings of {readings['zone'][0]} are {spacing:,} minutes apart" if spacing else "it has one reading"
        )
        remedy = "Give whole years of measured values, at steps of an hour or a part of one"
        raise refusal(readings["file"][0], problem, remedy)
    readings = readings.with_columns(step_min=found[0][::direction], usual_min=found[1][::direction])
    start = pl.col("time") - pl.duration(minutes=pl.when("at_end").then("step_min").otherwise(0))
    return readings.with_columns(time=start, step_h=pl.col("step_min") / 60).sort("time", maintain_order=True)


def check_step_changes(readings: Readings, is_energy: bool, request: Request) -> None:
    """Report a change of step at which the converted `value` jumps by the ratio of the steps.

    That is the mark of power declared as energy, or the reverse. Raises StudyError for demand, which never so jumps.
    """
    usual, values = readings["usual_min"].to_numpy(), readings["value"].to_numpy()
    starts, lengths = _stretches(usual)
    for number, start in enumerate(starts[1:]):
        old, new = int(usual[start - 1]), int(usual[start])
        at = readings.row(int(start), named=True)
        change = f"the step of {at['zone']} changes from {old} to {new} minutes at {at['time']:%Y-%m-%d %H:%M} UTC"
        jump = old / new if is_energy else new / old
        before = values[start - min(lengths[number], _WEEK_MIN // old) : start].mean()
        after = values[start : start + min(lengths[number + 1], _WEEK_MIN // new)].mean()
        is_abrupt = _misfit(values[start], jump * values[start - 1]) < min(_SAME_LEVEL, abs(np.log(jump)) / 2)
        if is_abrupt and _misfit(after, jump * before) < _misfit(after, before):
            problem = f"{change}, and its level by the same factor, {jump:.3g}"
            remedy = f"Check the unit in {request.place}: mwh is the energy of each step, and mw its mean power"
            if request.options.feeds.endswith("demand"):
                raise refusal(at["file"], problem, remedy, at[ROW], at["column"])
            request.findings.warn(at["file"], problem, remedy, at[ROW], at["column"])
