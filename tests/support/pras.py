"""Small `.pras` files, and PRAS's hour-by-hour dispatch stated afresh as a linear programme."""

import h5py
import numpy as np
from scipy.optimize import linprog

from nraa.readers.studies.pras.study import read_pras
from nraa.study.importing import write_imported

_NEVER_FAILS = {"failureprobability": 0.0, "repairprobability": 1.0}
_LOSSLESS = {"chargeefficiency": 1.0, "dischargeefficiency": 1.0, "carryoverefficiency": 1.0}
FAILS = {"failureprobability": 0.1, "repairprobability": 0.9}
NO_LIMIT = 2**32 - 1


def generator(name, capacity, region="A", category="gas", **more):
    return {"name": name, "category": category, "region": region, "capacity": capacity} | _NEVER_FAILS | more


def storage(name, charge, discharge, energy, region="A", **more):
    sizes = {"chargecapacity": charge, "dischargecapacity": discharge, "energycapacity": energy}
    return {"name": name, "category": "store", "region": region} | sizes | _LOSSLESS | _NEVER_FAILS | more


def generator_storage(name, charge, discharge, energy, inflow, withdrawal, injection, **more):
    grid = {"inflow": inflow, "gridwithdrawalcapacity": withdrawal, "gridinjectioncapacity": injection}
    return storage(name, charge, discharge, energy, **grid, **more)


def demand_response(name, size, interest=0.0):
    sizes = dict.fromkeys(["borrowcapacity", "paybackcapacity", "energycapacity"], size)
    terms = {"borrowedenergyinterest": interest, "allowablepaybackperiod": 2}
    return {"name": name, "category": "flexible", "region": "A"} | sizes | terms | _NEVER_FAILS


def interface(start, end, forward=NO_LIMIT, backward=NO_LIMIT):
    return {"region_from": start, "region_to": end, "forwardcapacity": forward, "backwardcapacity": backward}


def line(name, start, end, forward, backward, **more):
    return {"name": name, "category": "line"} | interface(start, end, forward, backward) | _NEVER_FAILS | more


def write_pras(path, load, attributes=None, **groups):
    """`load` is by region. In each member of a group, text goes to `_core`, and a figure or a list to a dataset."""
    steps = len(next(iter(load.values())))
    groups = {"regions": [{"name": name, "load": values} for name, values in load.items()]} | groups
    usual = {"pras_dataversion": "v0.8.0", "start_timestamp": "2021-01-01T00:00:00+00:00", "timestep_count": steps}
    usual |= {"timestep_length": 1, "timestep_unit": "h", "power_unit": "MW", "energy_unit": "MWh"}
    with h5py.File(path, "w") as root:
        root.attrs.update(usual | (attributes or {}))
        for group, members in groups.items():
            fields = [key for key, value in members[0].items() if isinstance(value, str)]
            rows = [tuple(member[field].encode() for field in fields) for member in members]
            root[f"{group}/_core"] = np.array(rows, [(field, "S64") for field in fields])
            for key in members[0].keys() - fields:
                root[f"{group}/{key}"] = np.column_stack([np.broadcast_to(each[key], steps) for each in members])
    return path


def imported(folder, load, attributes=None, accept_losses=False, **groups):
    """Returns the new study's folder and its account."""
    folder.mkdir(exist_ok=True)
    study = read_pras(write_pras(folder / "system.pras", load, attributes, **groups))
    write_imported(study, folder / "study", accept_losses)
    return folder / "study", study.account


def unserved_mw(load, generators, generatorstorages, interfaces, lines):
    """Each hour's shortfall with no outages and one generator-storage: serve all that can be, then store the most."""
    (plant,), regions = generatorstorages, list(load)
    steps = len(load[regions[0]])
    stored_mwh, found = 0.0, []
    for step in range(steps):

        def now(member, key, step=step):
            return np.broadcast_to(member[key], steps)[step]

        def flow_limit(each, start):
            return now(each, "forwardcapacity" if each["region_from"] == start else "backwardcapacity")

        eta_in, eta_out = now(plant, "chargeefficiency"), now(plant, "dischargeefficiency")
        # Columns: inflow to grid, inflow to store, grid to store, store to grid, flows, then shortfalls.
        bounds = [(0, None), (0, None), (0, now(plant, "gridwithdrawalcapacity"))]
        bounds.append((0, min(now(plant, "dischargecapacity"), stored_mwh * eta_out)))
        supply = np.zeros((len(regions), 4 + len(interfaces) + len(regions)))
        supply[regions.index(plant["region"]), :4] = 1, 0, -1, 1
        supply[:, -len(regions) :] = np.eye(len(regions))
        for column, each in enumerate(interfaces, 4):
            ends = each["region_from"], each["region_to"]
            own = [one for one in lines if {one["region_from"], one["region_to"]} == set(ends)]
            there, back = (min(flow_limit(each, end), sum(flow_limit(one, end) for one in own)) for end in ends)
            bounds.append((-back, there))
            supply[[regions.index(end) for end in ends], column] = -1, 1
        bounds += [(0, load[region][step]) for region in regions]
        lack = [load[r][step] - sum(now(g, "capacity") for g in generators if g["region"] == r) for r in regions]
        limits = np.zeros((3, supply.shape[1]))
        limits[:, :4] = [[1, 1, 0, 0], [1, 0, 0, 1], [0, 1, 1, 0]]
        room_mw = min(now(plant, "chargecapacity"), (now(plant, "energycapacity") - stored_mwh) / eta_in)
        most = [now(plant, "inflow"), now(plant, "gridinjectioncapacity"), room_mw]
        cost = [0, -1, -1, 2] + [0] * len(interfaces) + [100] * len(regions)
        x = linprog(cost, np.vstack([-supply, limits]), [*-np.array(lack), *most], bounds=bounds).x
        stored_mwh += (x[1] + x[2]) * eta_in - x[3] / eta_out
        found.append(x[-len(regions) :].sum())
    return found
