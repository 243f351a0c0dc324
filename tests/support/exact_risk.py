"""A small study with partial outages, outages that follow temperature and weighted years, and its risk by counting."""

import itertools

import numpy as np

from nraa.analysis import Changes
from tests.support.studies import demand, hourly, unit, write_study

WEIGHTS = {2001: 1, 2002: 3}
_SIZES_MW = np.array([100, 100, 80, 60, 60])
_LOST_MW = np.array([40, 40, 0, 25, 0])  # in a partial outage
_FOLLOWS_WEATHER = np.array([True, True, True, False, False])
_FORCED, _PARTIAL = 0.06, 0.1
_CURVE = {-10: 5, 5: 1, 25: 1.5}  # relative rates by temperature


def _temperatures_c(hours=8760):
    """By [climate year, hour]. Nearly every hour has a value of its own, and the second year is the colder."""
    hour = np.arange(hours)
    return np.array([6 - colder + 9 * np.sin(hour / 17) + 3 * np.sin(hour / 3.82) for colder in (0, 4)]).round(3)


def _demand_mw(hours, level_mw):
    return (level_mw - 4 * _temperatures_c(hours)).round() + 0.5


def mixed_ensemble(folder, hours, level_mw, settings=None, of_units=None, **tables):
    """`level_mw` is the demand at 0 °C, and `of_units` has further columns for its units. `tables` add rows."""
    units = [
        unit(f"u{n}", int(size_mw), technology="gas" if follows else "oil", forced_outage_rate=_FORCED, mttr_h=6)
        | ({"partial_outage_rate": _PARTIAL, "partial_outage_mw": int(lost_mw)} if lost_mw else {})
        | (of_units or {})
        for n, (size_mw, lost_mw, follows) in enumerate(zip(_SIZES_MW, _LOST_MW, _FOLLOWS_WEATHER, strict=True))
    ]
    by_year = list(zip(WEIGHTS, _temperatures_c(), _demand_mw(hours, level_mw), strict=True))
    own = {
        "units": units,
        "demand": [row for year, _, mw in by_year for row in demand(mw, climate_year=year)],
        "temperature": [
            row for year, c, _ in by_year for row in hourly("temperature_c", c, region="A", climate_year=year)
        ],
        "temperature_outages": [
            {"technology": "gas", "temperature_c": c, "relative_rate": r} for c, r in _CURVE.items()
        ],
    }
    tables = {name: own.get(name, []) + tables.get(name, []) for name in own | tables}
    weights = {f"climate_year_weights.{year}": weight for year, weight in WEIGHTS.items()}
    return Changes.load(write_study(folder, weights | (settings or {}), **tables), "median", 2027).base


def exact_risk(hours, level_mw, more_mw=0):
    """The LOLE in hours and the EENS in MWh of `mixed_ensemble`, from all 3⁵ states of its units in every hour.

    `more_mw` is any further supply that is certain, by hour.
    """
    weights = list(WEIGHTS.values())
    relative = np.interp(_temperatures_c(), list(_CURVE), list(_CURVE.values()))
    by_weather = _FORCED * relative[:, :hours] / np.average(relative.mean(axis=1), weights=weights)
    out = np.where(_FOLLOWS_WEATHER[:, None, None], by_weather, _FORCED)  # [unit, climate year, hour]
    partly = (_LOST_MW > 0)[:, None, None] * _PARTIAL * (1 - out) / (1 - _FORCED)
    demand_mw, totals = _demand_mw(hours, level_mw) - more_mw, np.zeros((2, len(weights)))
    for states in map(np.array, itertools.product(range(3), repeat=len(_SIZES_MW))):
        chance = np.choose(states[:, None, None], [1 - out - partly, partly, out]).prod(axis=0)
        short_mw = (demand_mw - np.choose(states, [_SIZES_MW, _SIZES_MW - _LOST_MW, 0]).sum()).clip(0)
        totals += [(chance * (short_mw > 1)).sum(axis=1), (chance * short_mw).sum(axis=1)]
    return np.average(totals, axis=1, weights=weights)
