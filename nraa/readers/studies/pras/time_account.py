"""The account of what became of a system's time steps: their length, their dates, and any hours that were dropped."""

import math
from collections.abc import Sequence

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.formats import counted, spans
from nraa.core.hours import HOURS_A_DAY
from nraa.readers.studies.account import Account
from nraa.readers.studies.pras.risk import MATERIAL_SHARE, share_of_risk
from nraa.readers.studies.pras.stores import Plant
from nraa.readers.studies.pras.system import PrasSystem
from nraa.readers.studies.pras.timeline import SECONDS_AN_HOUR, Timeline


def _in_words(share: float) -> str:
    return f"roughly {share:.0%} of the risk" if share >= 0.01 else "under 1% of the risk"


def _note_steps(system: PrasSystem, timeline: Timeline, peak_mw: float, account: Account) -> None:
    if timeline.step_h < 1:
        note = "each hour has the mean of its steps, which hides shorter shortfalls"
        if system.steps * system.step_s % SECONDS_AN_HOUR:
            note += ", and the steps of the last part of an hour stand for a whole one"
        what = f"{counted(system.steps, 'step')} of {system.step_s / 60:g} minutes"
        account.approximated(what, peak_mw, note, is_loss=True)
    elif timeline.step_h > 1:
        note = "each step's values hold for all its hours, an outage can start in any of them, and LOLE counts hours"
        account.approximated(f"{counted(system.steps, 'step')} of {timeline.step_h:g} hours", peak_mw, note)
    start = system.start
    if (start.month, start.day, start.hour, start.minute) != (1, 1, 0, 0) or start.utcoffset():
        note = f"hour 1 is {start.isoformat(' ', 'minutes')}, which results show as 1 January at 00:00 UTC"
        account.approximated("the dates", None, note)


def _note_restarts(plants: Sequence[Plant], timeline: Timeline, risk_mw: Floats, account: Account) -> None:
    """Note that stores start each later year empty. It matters if there is risk before they can have filled."""
    filling_h = math.ceil(max(plant.filling_h for plant in plants))
    share = share_of_risk(risk_mw, timeline.kept[1:, : min(filling_h, timeline.hours)].ravel())
    note = (
        "they start every climate year empty, where PRAS carries their energy on; "
        f"they take up to {filling_h:,} h to fill, and those hours hold {_in_words(share)}"
    )
    size_mw = float(sum(plant.discharge_mw.max() for plant in plants))
    account.approximated(counted(len(plants), "store"), size_mw, note, is_loss=share > MATERIAL_SHARE)


def note_time(
    system: PrasSystem, timeline: Timeline, risk_mw: Floats, storing: Sequence[Plant], account: Account
) -> None:
    """Enter the regions' load in the account, and all that befell its time steps. `storing` are the system's stores."""
    load_mw = timeline.hourly(sum((region["load"] for region in system.groups["regions"]), np.zeros(1)))
    peak_mw = float(load_mw[timeline.kept].max())
    years, horizon_h = timeline.kept.shape
    note = f"{counted(horizon_h, 'hour')}; the MW are the joint peak"
    if years > 1:
        note = (
            f"as the climate years {spans(timeline.climate_years)}, so LOLE and EENS are for one year, "
            f"where PRAS's are for all {years}; the MW are the joint peak"
        )
    account.carried(f"the load of {counted(len(system.groups['regions']), 'region')}", peak_mw, note)
    _note_steps(system, timeline, peak_mw, account)
    dropped = (
        ("of 29 February", timeline.leap_hours, "nraa's year has 365 days", False),
        ("at the end", timeline.tail, "all climate years must be of one length", len(timeline.tail) > HOURS_A_DAY),
    )
    for which, hours, reason, is_long in dropped:
        if len(hours):
            share = share_of_risk(risk_mw, hours)
            what = f"the {counted(len(hours), 'hour')} {which}"
            note = f"{reason}; they hold {_in_words(share)}, and the MW are their peak load"
            account.left_out(what, float(load_mw[hours].max()), note, is_loss=is_long or share > MATERIAL_SHARE)
    if years > 1 and storing:
        _note_restarts(storing, timeline, risk_mw, account)
