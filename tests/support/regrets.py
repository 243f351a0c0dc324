"""Studies with several scenarios whose capacity requirement is known, by hand or by convolution."""

from functools import cache

import polars as pl
from scipy.optimize import brentq

from nraa.analysis import Ensemble, OutageTable, Plant
from nraa.model.cases import cases_from
from nraa.model.derivations import derive
from nraa.study.load import load_study
from tests.support import rts79
from tests.support.studies import demand, unit, write_study

# Against 1,000 MW of plant and a standard of 1 h, each option is its scenario's second deficit: -50, 100 and 200 MW.
PEAKS_MW = {"low": [1100, 950], "median": [1200, 1100], "high": [1400, 1200]}
PRICES = {"net_cone_eur_per_mw_year": 1500, "voll_eur_per_mwh": 1000}

RTS_SCALES = {"low": 0.95, "median": 1.0, "high": 1.05}
RTS_PRICES = {"net_cone_eur_per_mw_year": 50_000, "voll_eur_per_mwh": 15_000}


def scenario_demand(peaks_mw, region="A", **keys):
    """A day for each scenario, which is 500 MW until it ends with its peaks."""
    days = {name: [500] * (24 - len(peaks)) + peaks for name, peaks in peaks_mw.items()}
    return [row for name, day in days.items() for row in demand(day, region, scenario=name, **keys)]


def write_peaks(folder, settings=None, peaks_mw=PEAKS_MW, **tables):
    usual = {"regions": [{"region": "A", "lole_standard_h": 1}], "units": [unit("g", 1000)]}
    settings = PRICES | {"shortfall_threshold_mw": 0, "search_tolerance_mw": 0.001} | (settings or {})
    return write_study(folder, settings, **usual | {"demand": scenario_demand(peaks_mw)} | tables)


def ensembles_of(folder, **settings):
    tables = derive(load_study(folder, settings))
    return [Ensemble.of(tables, case) for case in cases_from(tables["model.cases"])]


def write_scaled_rts79(folder, patterns):
    rts79.write_rts79(folder, patterns)
    given = pl.read_csv(folder / "demand.csv")
    scaled = (given.with_columns(pl.col("demand_mw") * by, scenario=pl.lit(name)) for name, by in RTS_SCALES.items())
    pl.concat(scaled).write_csv(folder / "demand.csv")
    return folder


@cache
def _rts_fleet():
    return OutageTable.stack(Plant(mw, rate) for count, mw, rate, _ in rts79.UNITS for _ in range(count))


@cache
def _rts_load_mw(scenario):
    return rts79.load_mw() * RTS_SCALES[scenario]


def rts_eens_mwh(scenario, plant_mw):
    return float(_rts_fleet().expected_shortfall_mw(_rts_load_mw(scenario) - plant_mw).sum())


def rts_option_mw(scenario):
    return brentq(lambda mw: _rts_fleet().lolp(_rts_load_mw(scenario) - mw).sum() - 3, -500, 1000, xtol=1e-3)


def rts_regrets_eur(options_mw):
    """The exact regrets, by option and scenario."""
    net_cone, voll = RTS_PRICES.values()
    cost = {(o, s): net_cone * mw + voll * rts_eens_mwh(s, mw) for o, mw in options_mw.items() for s in RTS_SCALES}
    return {(o, s): eur - min(cost[other, s] for other in options_mw) for (o, s), eur in cost.items()}
