"""Seeded studies with every kind of cost and limit, and an independent LP of their least cost."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from nraa.core.cases import Case
from nraa.engine.economic.least_cost import EconomicEngine
from nraa.model.derivations import derive
from nraa.model.markets import Markets
from nraa.model.systems import Systems
from nraa.simulation.batch import Rules
from nraa.study.load import load_study
from tests.support.studies import demand, hourly, link, store, unit

FUELS = [
    {"fuel": "gas", "price_eur_per_gj": 8, "co2_t_per_gj": 0.05, "co2_price_eur_per_t": 80},
    {"fuel": "oil", "price_eur_per_gj": 16, "co2_t_per_gj": 0.075, "co2_price_eur_per_t": 80},
]


def engines_of(folder, **overrides):
    """Return an EconomicEngine for each climate year of the study's median scenario in 2027."""
    tables, case = derive(load_study(folder, overrides)), Case("median", 2027)
    systems = Systems(tables)
    markets = Markets(tables, systems, case)
    rules = Rules.of(markets.row)
    return (EconomicEngine(system, markets.of(system), rules.seed, rules.policy) for system in systems.of(case))


def engine_of(folder, **overrides):
    """Return the first of `engines_of`."""
    return next(engines_of(folder, **overrides))


def random_tables(seed, hours=24 * 21 - 5):
    """Return the tables of three regions that are short now and then.

    Odd seeds have replacement reserve. Those that leave 2 or 3 when divided by 4 have a reservoir and energy limits.
    """
    rng, clock = np.random.default_rng(seed), np.arange(hours)
    out, weeks = {"forced_outage_rate": 0.07, "mttr_h": 20}, range(1, min(hours // 168 + 2, 54))
    tables = {name: [] for name in ("units", "storage", "demand", "renewables", "capacity_factors")}
    for region in "ABC":
        tables["units"] += [
            unit(f"{region}_base", 150, region, vom_eur_per_mwh=float(rng.choice([-5, 0, 20])), **out),
            *(unit(f"{region}_gas_{n}", 80, region, fuel="gas", efficiency=0.5, **out) for n in (1, 2)),
            unit(f"{region}_dual", 60, region, fuel="gas", heat_rate_gj_per_mwh=10, secondary_fuel="oil", **out),
            unit(f"{region}_dsu", 40, region, max_daily_capacity_factor=0.1, rating_factor=0.8),
        ]
        size_mw, duration_h = 40, float(rng.choice([1, 4, 80]))
        efficiencies = {"charge_efficiency": 0.85, "discharge_efficiency": float(rng.choice([0.9, 1]))}
        cycles = {"max_cycles_per_day": 1} if duration_h == 1 else {}
        tables["storage"] += [store(f"{region}_store", size_mw, size_mw * duration_h, region, **efficiencies, **cycles)]
        shape = 1 + 0.25 * np.sin(clock * np.pi / 12) + 0.2 * np.cos(clock * 2 * np.pi / hours + rng.uniform(0, 6))
        tables["demand"] += demand((rng.uniform(290, 350) * shape * rng.uniform(0.95, 1.05, hours)).round(1), region)
        wind = np.interp(clock, np.arange(0, hours + 30, 30), rng.random(len(range(0, hours + 30, 30))) ** 2).round(3)
        tables["renewables"] += [{"region": region, "technology": "wind", "capacity_mw": 350}]
        tables["capacity_factors"] += hourly("capacity_factor", wind, region=region, technology="wind")
    tables["units"] += [unit("hydro", 70, "B", technology="hydro", **out)]
    tables |= {
        "fuels": FUELS,
        "offer_bands": [
            {"unit": f"{region}_dsu", "band": band, "quantity_mw": mw, "offer_price_eur_per_mwh": price}
            for region in "ABC"
            for band, mw, price in ((1, 10, 110), (2, 30, 400))
        ],
        "links": [
            link("A", "B", 50, -30, wheeling_eur_per_mwh=1, **out),
            link("B", "A", 20, -20, wheeling_eur_per_mwh=4),
            link("C", "B", 60, 0),
        ],
        "reserves": [
            {"region": "A", "fcr_mw": 15, "rr_mw": 45 * (seed % 2)},
            {"region": "B", "rr_mw": 120 * (seed % 2)},
        ],
        "fixed_flows": hourly(
            "import_mw", rng.choice([-40, 0, 40, 450], hours, p=[0.3, 0.3, 0.39, 0.01]), region="C", neighbour="X"
        ),
    }
    if seed % 4 >= 2:
        tables |= {
            "hydro_reservoirs": [{"reservoir": "lake", "units": "hydro", "energy_mwh": 10 * hours, "final_level": 0.4}],
            "hydro_inflows": [{"reservoir": "lake", "week": w, "inflow_mwh": rng.integers(500, 4000)} for w in weeks],
            "hydro_limits": [{"reservoir": "lake", "week": 2, "min_level": 0.45, "max_energy_mwh": 3000}],
            "energy_limits": [
                {"name": "permit", "units": "A_dual + C_dual", "max_run_h": hours * float(rng.choice([0.02, 0.1]))},
                {
                    "name": "pipe",
                    "region": "B",
                    "fuel": "gas",
                    "max_fuel_gj": 70000,
                    "first_day": 3,
                    "last_day": 17,
                    "renews": "weekly",
                },
            ],
        }
    return tables


def with_operator_features(tables, seed, hours):
    """Return `random_tables` with a group's reserve, a link's profile, a cap on exchanges and a store's inflow."""
    rng, has_replacement = np.random.default_rng(seed), seed % 2
    shares = rng.choice([0.0, 0.5, 1.0], hours // 6 + 1).repeat(6)[:hours]
    links = [tables["links"][0] | {"backward_profile": "rating"}, *tables["links"][1:]]
    if "energy_limits" in tables:  # without the limit on B's gas, so that it has plain units to withhold from
        tables = tables | {"energy_limits": tables["energy_limits"][:1]}
    return tables | {
        "regions": "region,group\nA,G\nB,G\nC,",
        "reserves": [*tables["reserves"], {"region": "G", "fcr_mw": 45, "rr_mw": 190 * has_replacement}],
        "links": links,
        "availability_profiles": [
            {"profile": "rating", "hour_of_year": hour, "availability": share} for hour, share in enumerate(shares, 1)
        ],
        "exchange_limits": [{"region": "B", "max_import_mw": 70, "max_export_mw": 25}],
        "storage_inflows": hourly("inflow_mwh", rng.choice([0, 5, 60], hours, p=[0.5, 0.4, 0.1]), unit="A_store"),
    }


class _Lp:
    """A linear programme that is written a block of columns or rows at a time, and solved by SciPy."""

    def __init__(self):
        self.cost, self.lower, self.upper, self.limits, self.entries = [], [], [], [], []

    def columns(self, upper, cost=0.0, lower=0.0):
        first = len(self.upper)
        self.upper += list(upper)
        self.lower += list(np.broadcast_to(lower, len(upper)))
        self.cost += [cost] * len(upper)
        return np.arange(first, len(self.upper))

    def at_most(self, limit, *terms):
        """Add a row for each of `limit`. A term is a factor, and its columns for each row."""
        rows = len(self.limits) + np.arange(len(limit))
        self.limits += list(limit)
        for factor, columns in terms:
            self.entries.append([each.ravel() for each in np.broadcast_arrays(factor, rows, np.transpose(columns))])

    def exactly(self, limit, *terms):
        self.at_most(limit, *terms)
        self.at_most(-limit, *((-factor, columns) for factor, columns in terms))

    def least(self):
        values, rows, columns = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = coo_array((values, (rows, columns)), (len(self.limits), len(self.cost)))
        found = linprog(self.cost, matrix, self.limits, bounds=np.column_stack([self.lower, self.upper]))
        assert found.success, found.message
        return found.fun


def least_cost_eur(engine, pattern, shortfall_mw=None, reserve_shortfall_mw=None):
    """Return the least cost with foresight over the whole horizon, by an LP that has every unit apart.

    Unless `shortfall_mw` is given, the LP chooses it, and the cost includes it at the value of lost load.
    """
    system, market, lp, hours = engine.system, engine.market, _Lp(), engine.system.hours
    units, stores, links = system.units, system.stores, system.links
    energy_limits, offers = system.energy_limits, market.offers
    available_mw, zero = engine.sampler.available_mw(pattern).copy(), np.zeros(hours)
    day, clock = np.divmod(np.arange(hours), 24)
    today = np.minimum(24 * day[:, None] + np.arange(24), hours - 1)
    so_far = (np.arange(24) <= clock[:, None]).T * 1.0
    supply, held, free = ([[] for _ in system.regions] for _ in range(3))
    burns, imports = [], [[] for _ in system.regions]
    groups, holds = system.group_requirements, system.replacement_mw > 0
    withheld, for_group = ([[] for _ in system.regions] for _ in range(2))
    if groups:  # just one, whose members' units can always hold what it withholds
        members = np.flatnonzero(groups.group_of == 0)
        holds[members] |= groups.replacement.total_mw[0] > 0
        for parts, requirement in ((withheld, groups.withheld), (for_group, groups.replacement)):
            for region in members:
                parts[region].append((1, lp.columns(zero + np.inf)))
            lp.exactly(zero + requirement.beyond_minima_mw[0], *(parts[region][0] for region in members))

    def limited(region, output, up_mw, daily_mwh):
        standby = lp.columns(up_mw * holds[region])
        held[region].append((-1, standby))
        lp.at_most(up_mw, (1, standby), *((1, each) for each in output))
        if np.isfinite(daily_mwh):
            lp.at_most(zero + daily_mwh, (4, standby), *((so_far, each[today]) for each in output))
        return standby

    # What free units cannot hold comes off units with only an energy limit, then daily-limited ones, then renewables.
    kind = np.where(
        np.isfinite(units.daily_energy_mwh),
        2,
        np.isin(range(len(units.region)), energy_limits.resource if energy_limits else []),
    )
    unmet_mw = system.withheld_mw[:, None] + zero
    for region, rank in np.ndindex(len(system.regions), 3):
        members = np.flatnonzero((units.region == region) & (kind == rank))
        total_mw = available_mw[members].sum(axis=0)
        if rank:
            available_mw[members] *= (1 - unmet_mw[region] / total_mw.clip(1e-9)).clip(0)
        unmet_mw[region] = (unmet_mw[region] - total_mw).clip(0)

    for number, region in enumerate(units.region):
        own = np.flatnonzero(offers.unit == number)
        output = [lp.columns(available_mw[number] * offers.share[o], offers.price_eur_per_mwh[o]) for o in own]
        supply[region] += [(1, each) for each in output]
        own_burns = np.flatnonzero(energy_limits.resource == number) if energy_limits else []
        if len(own_burns) or np.isfinite(units.daily_energy_mwh[number]):
            standby = limited(region, output, available_mw[number], units.daily_energy_mwh[number])
            if len(own_burns):
                burns.append((energy_limits.draw[:, own_burns[1 * offers.secondary[own]]], output, standby))
        else:
            lp.at_most(available_mw[number], *((1, each) for each in output))
            free[region].append((available_mw[number], output))
    for number, region in enumerate(stores.region):
        up_mw, out_of = available_mw[len(units.region) + number], stores.discharge_efficiency[number]
        output, charge = lp.columns(up_mw), lp.columns(stores.charge_mw[number] * (up_mw > 0))
        level, first = lp.columns(zero + stores.usable_mwh[number]), 1.0 * (np.arange(hours) == 0)
        moves = (
            (1, level),
            (first - 1, np.roll(level, 1)),
            (1 / out_of, output),
            (-stores.charge_efficiency[number], charge),
        )
        inflow_mwh = stores.inflows_mwh[stores.inflow_of[number]] if stores.inflow_of[number] >= 0 else zero
        lp.exactly(first * stores.initial_mwh[number], *moves, (-1, lp.columns(inflow_mwh)))
        lp.at_most(zero, (4 / out_of, limited(region, [output], up_mw, stores.daily_energy_mwh[number])), (-1, level))
        supply[region] += [(1, output), (-1, charge)]
    for number, up in enumerate(available_mw[len(units.region) + len(stores.region) :]):
        for way, limit_mw in zip((1, -1), links.hourly_mw(), strict=True):
            flow = lp.columns(up * limit_mw[number], links.wheeling_eur_per_mwh[number])
            imports[links.to_region[number]].append((way, flow))
            imports[links.from_region[number]].append((-way, flow))
    for region, flows in enumerate(imports):
        supply[region] += flows
        if (caps := system.exchange_limits) and np.isfinite(caps.import_mw[region]).all():
            lp.at_most(caps.import_mw[region], *flows)
            lp.at_most(caps.export_mw[region], *((-way, flow) for way, flow in flows))
    for number in range(len(energy_limits.names) if energy_limits else 0):
        level, starts = lp.columns(energy_limits.high[number], lower=energy_limits.low[number]), np.arange(0, hours, 24)
        real, carried = (starts + np.arange(24)[:, None] < hours) * 1.0, energy_limits.carried[number] * (starts > 0)
        drawn = [
            (real * rate, each[today[starts]])
            for draw, output, _ in burns
            for rate, each in zip(draw[number], output, strict=True)
        ]
        opening = energy_limits.opening[number] * energy_limits.carried[number] * (starts == 0)
        lp.at_most(energy_limits.inflow[number] + opening, (1, level), (-1.0 * carried, np.roll(level, 1)), *drawn)
        lasting = [(4 * draw[number].min(), standby) for draw, _, standby in burns]
        lp.at_most(-energy_limits.low[number, day], (-1, level[day]), *lasting)

    for region, load_mw in enumerate(system.demand_mw - system.fixed_import_mw):
        units_mw = sum((mw for mw, _ in free[region]), zero) - system.withheld_mw[region]
        output = [(1, each) for _, columns in free[region] for each in columns]
        output += withheld[region]
        lp.at_most(units_mw.clip(0), *output)
        if holds[region]:
            asked_mw = system.replacement_mw[region] - reserve_shortfall_mw[region]
            lp.at_most(units_mw.clip(0) - asked_mw + 1e-7, *output, *held[region], *for_group[region])
        renewables = lp.columns((system.renewable_mw[region] - unmet_mw[region]).clip(0) + (-load_mw).clip(0))
        if shortfall_mw is None:
            shed = lp.columns(load_mw.clip(0), market.voll_eur_per_mwh)
        else:
            shed = lp.columns(shortfall_mw[region] + 1e-7 * (shortfall_mw[region] > 0), lower=shortfall_mw[region])
        lp.exactly(load_mw.clip(0), (1, renewables), (1, shed), *supply[region])
    return lp.least()


def cost_eur(engine, schedule):
    """Return what the schedule's generation and wheeling cost. Unserved energy is left out."""
    order = engine.order
    steps, bands = schedule.step_mw.sum(axis=2) * order.step_price, schedule.band_mw.sum(axis=2) * order.band_price
    return steps.sum() + bands.sum() + schedule.arc_mw.sum(axis=1) @ order.arc_price
