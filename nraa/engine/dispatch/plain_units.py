"""Systems of plain units alone, many samples to a call.

With no link, energy limit or maintenance there is nothing to dispatch: an hour is short by what its units lack.
The outages of a day bound its margin, so only the few days in doubt are worked out by the hour.
"""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.features import Support
from nraa.engine.outages.draws import OutageSampler
from nraa.engine.system import System

SUPPORT = Support()  # no feature at all

# Resource-hours sampled at a time, so that their spells stay in the processor's cache.
_CHUNK_WORK = 2e7


def applies(system: System) -> bool:
    """Return whether `deficits` gives this system's shortfalls."""
    return SUPPORT.covers(system)


@compiled
def _short_cells(
    spells: Ints, offsets: Ints, region: Ints, size_mw: Floats, base_mw: Floats, load_mw: Floats, spare_mw: Floats
) -> tuple[Ints, Floats]:
    """Flat indices into [sample, region, hour], and what each lacks. `spare_mw` is each day's least, with no outage."""
    (regions, hours), days = base_mw.shape, spare_mw.shape[1]
    step_mw, left_mw = np.empty((regions, days + 1)), np.empty((regions, hours))
    next_doubt = np.full((regions, days + 1), days)
    cells, lacking_mw = [0][:0], [0.0][:0]  # empty lists whose types Numba can tell
    for sample in range(len(offsets) - 1):
        step_mw[:] = 0.0
        for row in range(offsets[sample], offsets[sample + 1]):
            unit = spells[row, 0]
            step_mw[region[unit], spells[row, 1] // HOURS_A_DAY] += size_mw[unit]
            step_mw[region[unit], (spells[row, 2] - 1) // HOURS_A_DAY + 1] -= size_mw[unit]
        for area in range(regions):
            out_mw = -step_mw[area, days]
            for day in range(days - 1, -1, -1):
                next_doubt[area, day] = next_doubt[area, day + 1]
                if out_mw > spare_mw[area, day] or spare_mw[area, day] < 0:
                    next_doubt[area, day] = day
                    for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                        left_mw[area, hour] = base_mw[area, hour]
                out_mw -= step_mw[area, day]
        for row in range(offsets[sample], offsets[sample + 1]):
            unit, start, stop = spells[row, 0], spells[row, 1], spells[row, 2]
            day = next_doubt[region[unit], start // HOURS_A_DAY]
            while day * HOURS_A_DAY < stop:
                for hour in range(max(day * HOURS_A_DAY, start), min((day + 1) * HOURS_A_DAY, stop)):
                    left_mw[region[unit], hour] -= size_mw[unit]
                day = next_doubt[region[unit], day + 1]
        for area in range(regions):
            day = next_doubt[area, 0]
            while day < days:
                for hour in range(day * HOURS_A_DAY, min((day + 1) * HOURS_A_DAY, hours)):
                    short_mw = load_mw[area, hour] - max(left_mw[area, hour], 0.0)
                    if short_mw > 0:
                        cells.append((sample * regions + area) * hours + hour)
                        lacking_mw.append(short_mw)
                day = next_doubt[area, day + 1]
    return np.array(cells), np.array(lacking_mw)


def deficits(system: System, seed: int, patterns: range) -> tuple[Ints, Floats]:
    """Sample these outage `patterns` of a system for which `applies` holds.

    Returns the short hours, as flat indices into [position in `patterns`, region, hour] in order, and the MW that
    each lacks.
    """
    units, outages = system.units, OutageSampler(system, seed)
    base_mw = outages.rows(len(system.regions), np.arange(len(units.region)), units.region, units.rated_mw).base_mw
    base_mw += system.renewable_mw - system.withheld_mw[:, None]
    load_mw = system.demand_mw - system.fixed_import_mw
    spare_mw = np.minimum.reduceat(base_mw - load_mw, np.arange(0, system.hours, HOURS_A_DAY), axis=1)
    size = max(int(_CHUNK_WORK / (max(len(units.region), 1) * system.hours)), 1)
    cells, lacking_mw = [], []
    for first in range(0, len(patterns), size):
        spells, offsets = outages.uncut_forced_spells(patterns[first : first + size])
        if (outages.fleet.start_h > 0).any() or (outages.fleet.stop_h < system.hours).any():
            spells[:, 1] = np.maximum(spells[:, 1], outages.fleet.start_h[spells[:, 0]])
            spells[:, 2] = np.minimum(spells[:, 2], outages.fleet.stop_h[spells[:, 0]])
            kept = np.flatnonzero(spells[:, 2] > spells[:, 1])
            spells, offsets = spells[kept], np.searchsorted(kept, offsets)
        found = _short_cells(spells, offsets, units.region, units.rated_mw, base_mw, load_mw, spare_mw)
        cells.append(found[0] + first * base_mw.size)
        lacking_mw.append(found[1])
    return np.concatenate(cells), np.concatenate(lacking_mw)
