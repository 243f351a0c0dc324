"""A small synthetic system whose surplus and capacity values are known exactly, by convolution.

Region A is often a little short. Region B is ten times its size, and seldom short but then deeply, so a link between
them earns much of its value in samples that a short run does not have. The two climate years have weights of 3 and 1.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from scipy.optimize import brentq, minimize_scalar

from nraa.analysis import OutageTable, Plant
from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY

WEIGHTS = {2001: 3, 2002: 1}
LOLE_STANDARD_H, EENS_STANDARD_PPM = 3.0, 200.0
LINK = Plant(150, 0.06)
MTTR_H = 30

_HOURS = 21 * HOURS_A_DAY
_SIZES_MW = {"A": [200] * 2 + [100] * 6 + [50] * 4, "B": [800] * 4 + [400] * 22}
_OUTAGE_RATE = 0.06
_PEAK_MW = {"A": 900.0, "B": 9300.0}
_WIND_MW = 200.0  # in A

_WEIGHT = np.repeat(list(WEIGHTS.values()), _HOURS) / sum(WEIGHTS.values())  # by hour of both years, as are the series
_rng = np.random.default_rng(0)
_WIND = _rng.beta(1, 2, len(_WEIGHT) // 6).repeat(6).round(4)
_SHAPE = 0.85 + 0.15 * np.sin(np.arange(len(_WEIGHT)) * 2 * np.pi / HOURS_A_DAY)
_SHAPE *= _rng.uniform(0.92, 1.0, len(_WEIGHT)) * np.repeat([1.0, 1.04], _HOURS)
_DEMAND_MW = {region: (peak_mw * _SHAPE).round(4) for region, peak_mw in _PEAK_MW.items()}
_LOAD_MW = {"A": _DEMAND_MW["A"] - _WIND_MW * _WIND, "B": _DEMAND_MW["B"]}
_FLEET = {region: OutageTable.stack(Plant(mw, _OUTAGE_RATE) for mw in sizes) for region, sizes in _SIZES_MW.items()}


def write_study(folder: Path, linked: bool) -> Path:
    """Write the study to a new `folder`, and return that. It has only region A, unless it is `linked` to B."""
    regions = ["A", "B"] if linked else ["A"]
    hours = pl.DataFrame({"climate_year": list(WEIGHTS)}).join(pl.select(hour=pl.int_range(1, _HOURS + 1)), how="cross")
    hours = hours.sort("climate_year", "hour")
    plant = {"technology": "gas", "forced_outage_rate": _OUTAGE_RATE, "mttr_h": MTTR_H}
    standards = {"lole_standard_h": LOLE_STANDARD_H, "eens_standard_ppm": EENS_STANDARD_PPM}
    tables = {
        "regions": pl.DataFrame({"region": regions, **standards}),
        "units": pl.DataFrame(
            {"unit": f"{region}{number}", "region": region, "capacity_mw": mw, **plant}
            for region in regions
            for number, mw in enumerate(_SIZES_MW[region])
        ),
        "demand": pl.concat(hours.with_columns(region=pl.lit(name), demand_mw=_DEMAND_MW[name]) for name in regions),
        "renewables": pl.DataFrame({"region": "A", "technology": "wind", "capacity_mw": _WIND_MW}),
        "capacity_factors": hours.with_columns(region=pl.lit("A"), technology=pl.lit("wind"), capacity_factor=_WIND),
    }
    if linked:
        limits = {"max_flow_mw": LINK.capacity_mw, "min_flow_mw": -LINK.capacity_mw}
        outages = {"forced_outage_rate": LINK.forced_outage_rate, "mttr_h": MTTR_H}
        tables["links"] = pl.DataFrame({"link": "tie", "from_region": "A", "to_region": "B", **limits, **outages})
    folder.mkdir()
    for name, rows in tables.items():
        rows.write_csv(folder / f"{name}.csv")
    settings = ['name = "exact"', "synthetic = true", "publication_year = 2026", "study_years = [2027]"]
    settings += ["shortfall_threshold_mw = 0", *(f"climate_year_weights.{year} = {w}" for year, w in WEIGHTS.items())]
    (folder / "study.toml").write_text("\n".join(settings), encoding="utf-8")
    return folder


def _risk(measure: str, firm_mw: Floats | float = 0.0, unit: Plant | None = None) -> float:
    """Return the LOLE or EENS of region A alone, with perfect plant and perhaps a new `unit` added."""
    if unit is not None:
        # The unit's two states are taken apart, since its size need not lie on the table's grid.
        rate = unit.forced_outage_rate
        return rate * _risk(measure, firm_mw) + (1 - rate) * _risk(measure, firm_mw + unit.capacity_mw)
    hourly = _FLEET["A"].lolp if measure == "lole" else _FLEET["A"].expected_shortfall_mw
    return float(hourly(_LOAD_MW["A"] - firm_mw) @ _WEIGHT)


def _crossing_mw(risk: Callable[[float], float], target: float, least_mw: float = -1000.0) -> float:
    return float(brentq(lambda mw: risk(mw) - target, least_mw, 3000, xtol=1e-3))


def _allowed(measure: str) -> float:
    return LOLE_STANDARD_H if measure == "lole" else EENS_STANDARD_PPM * float(_DEMAND_MW["A"] @ _WEIGHT) / 1e6


def surplus_mw(measure: str) -> float:
    """Return A's surplus against its standard on `measure`, which is "lole" or "eens"."""
    return -_crossing_mw(lambda mw: _risk(measure, mw), _allowed(measure))


def interpolated_surplus_mw(measure: str) -> float:
    """Return the same, read off the straight line between two steps of 100 MW."""
    steps_mw = np.arange(-1000.0, 1000.0, 100.0)
    return float(np.interp(_allowed(measure), [_risk(measure, -mw) for mw in steps_mw], steps_mw))


def credits_mw(unit: Plant, conventional_rate: float) -> dict[str, float]:
    """Return the credits of a new `unit` in A, by the name of the method."""

    def by(measure: str) -> dict[str, float]:
        before, after = _risk(measure), _risk(measure, 0.0, unit)
        return {
            f"efc_{measure}": _crossing_mw(lambda mw: _risk(measure, mw), after),
            f"elcc_{measure}": -_crossing_mw(lambda mw: _risk(measure, mw, unit), before),
            f"ecc_{measure}": _crossing_mw(lambda mw: _risk(measure, 0.0, Plant(mw, conventional_rate)), after, 0.0),
        }

    short_while_running_h = (1 - unit.forced_outage_rate) * _risk("lole", unit.capacity_mw)
    availability_mw = unit.capacity_mw * short_while_running_h / _risk("lole", 0.0, unit)
    return by("eens") | by("lole") | {"availability": availability_mw}


def derated_mw(size_mw: float) -> dict[str, float]:
    """Return the firm MW of `size_mw` more of each technology in A, once A is at the standard that binds."""
    plant_mw = -min(surplus_mw("lole"), surplus_mw("eens"))
    left_mwh = {
        "gas": _risk("eens", plant_mw, Plant(size_mw, _OUTAGE_RATE)),
        "wind": _risk("eens", plant_mw + size_mw * _WIND),
    }
    return {name: _crossing_mw(lambda mw: _risk("eens", plant_mw + mw), mwh) for name, mwh in left_mwh.items()}


def mefc_mw(size_mw: float) -> float:
    """Return the minimum equivalent firm capacity of the link at a rating of `size_mw`."""
    a, b = _FLEET.values()
    lack_a_mw = (_LOAD_MW["A"][:, None] - a.capacity_mw + a.outage_mw)[:, :, None]  # [hour, state of A, state of B]
    lack_b_mw = (_LOAD_MW["B"][:, None] - b.capacity_mw + b.outage_mw)[:, None, :]

    def linked_mwh(limit_mw: float) -> float:
        # What goes short is the most that any set of regions lacks beyond what it can import.
        short_mw = np.maximum(lack_a_mw + lack_b_mw, np.maximum(lack_a_mw, lack_b_mw) - limit_mw).clip(0)
        return float(short_mw @ b.probability @ a.probability @ _WEIGHT)

    left_mwh = LINK.forced_outage_rate * linked_mwh(0.0) + (1 - LINK.forced_outage_rate) * linked_mwh(size_mw)

    def total_mw(share: float) -> float:
        def apart_mwh(mw: float) -> float:
            in_b_mwh = float(b.expected_shortfall_mw(_LOAD_MW["B"] - (1 - share) * mw) @ _WEIGHT)
            return _risk("eens", share * mw) + in_b_mwh

        return _crossing_mw(apart_mwh, left_mwh, 0.0) if apart_mwh(3000) < left_mwh else 3000.0

    return float(minimize_scalar(total_mw, bounds=(0, 1), method="bounded").fun)
