"""The kernels that guess each region's shortfall in thousands of candidates, without dispatching any.

The guess is for one *node* (a set of regions, with its links to the others as plant) on one day:

1. An hour's deficit is the capacity that is out, less the node's slack, with every store at full power.
2. A *split* picks the resources that last less than so many hours, and counts their energy in place of their power.
   The day is short by the most that any split leaves. Each *guess* counts a different share of that energy.
3. The node's shortfall goes to its regions that are themselves in deficit. Of a region's nodes, the worst counts.

Candidates are the same forced outages shifted by whole days, so `add_spells` lays those out once, by hour and by day.
`add_guesses` then skips every day on which too little is out to matter, which is nearly all of them. Capacity is in
whole MW, so that rounding carries nothing from one candidate to the next.
"""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner


class ProxyModel(NamedTuple):
    """A System as the proxy sees it. "Plant" is its units and then its stores, which are the first resources."""

    region: Ints  # [plant]
    size_mw: Ints  # [plant]
    import_mw: Ints  # [node, link]
    share: Floats  # [node, region], of the node's peak demand; 0 for a region outside it
    slack_mw: Ints  # [day, region, hour], with nothing out
    flexible_mw: Ints  # [day, region]: the slack that does not keep a region from sharing a shortfall
    limited_mw: Ints  # [day, node, split]: the power of the resources that count by their energy
    limited_mwh: Floats  # [day, node, split, guess]: their energy. The last guess has least
    safe_mw: Ints  # [day, node]: with no more than this out, no guess is short


class CapacityOut(NamedTuple):
    """The capacity that some spells take away."""

    hourly_mw: Ints32  # [region, hour], of plant alone
    peak_mw: Ints32  # [node, day]: no hour of the day has more out
    hour_bits: Ints32  # [resource, day]: bit n is set if the resource is out in hour n


class OutByCause(NamedTuple):
    """All that is out in the candidates of one maintenance schedule."""

    absent: CapacityOut  # on maintenance, not built or out by the weather, which is the same in each candidate
    plant: CapacityOut  # forced outages, which move on by a day from one candidate to the next
    links: CapacityOut  # forced outages, which move on by `link_days`
    link_days: int


class _Scratch(NamedTuple):
    """Room to work in, since the inner kernels can make no arrays."""

    region_mw: Ints  # [region, hour]: each region's deficit on one day
    deficit_mw: Ints  # [hour]: the node's deficit
    need_mwh: Ints  # [split]: the energy that is asked of the limited resources
    absent_plant: Ints  # the node's plant that is absent at some time that day
    today: Floats  # [candidate, region, guess, (hours, MWh)]: the worst of the day's nodes so far
    seen_on: Ints  # [candidate]: the day that `today` is of


@inner
def _set_hour_bits(hour_bits: Ints32, start: int, stop: int) -> None:
    """Set the bits of one resource's `hour_bits` [day] for the hours from `start` up to `stop`."""
    for day in range(start // HOURS_A_DAY, (stop - 1) // HOURS_A_DAY + 1):
        first, last = max(start - day * HOURS_A_DAY, 0), min(stop - day * HOURS_A_DAY, HOURS_A_DAY)
        hour_bits[day] |= (1 << last) - (1 << first)


@compiled
def add_spells(model: ProxyModel, spells: Ints, first: int, out: CapacityOut) -> None:
    """Fill a blank `out` from rows of (resource, start, stop).

    Its `hour_bits` start at resource `first`. Its `hourly_mw` needs no rows if all the spells are of links.
    """
    hourly_mw, peak_mw, hour_bits = out
    first_link = len(model.region)
    for spell in range(len(spells)):
        resource, start, stop = spells[spell, 0], spells[spell, 1], spells[spell, 2]
        _set_hour_bits(hour_bits[resource - first], start, stop)
        if resource < first_link:  # only the changes, which are summed below
            hourly_mw[model.region[resource], start] += model.size_mw[resource]
            hourly_mw[model.region[resource], stop] -= model.size_mw[resource]
        else:
            for node in range(len(peak_mw)):
                for day in range(start // HOURS_A_DAY, (stop - 1) // HOURS_A_DAY + 1):
                    peak_mw[node, day] += model.import_mw[node, resource - first_link]
    for region in range(len(hourly_mw)):
        now_mw = 0
        for day in range(peak_mw.shape[1]):
            day_mw, most_mw = hourly_mw[region, day * HOURS_A_DAY :], 0
            for hour in range(HOURS_A_DAY):
                now_mw += day_mw[hour]
                day_mw[hour] = now_mw
                most_mw = max(most_mw, now_mw)
            for node in range(len(peak_mw)):
                peak_mw[node, day] += most_mw if model.share[node, region] > 0 else 0


@inner
def _add_in_hours(hours_mw: Ints, mw: int, bits: int) -> None:
    """Add `mw` to each of a day's hours whose bit is set."""
    if bits != 0:
        for hour in range(HOURS_A_DAY):
            hours_mw[hour] += mw * (bits >> hour & 1)


@inner
def _is_short(deficit_mw: Ints, limited_mw: Ints, limited_mwh: Floats, need_mwh: Ints) -> bool:
    """Fill `need_mwh` [split] from a day's deficits, and return whether any guess finds the day short."""
    short = False
    for split in range(len(limited_mw)):
        sum_mwh = 0
        for hour in range(HOURS_A_DAY):
            sum_mwh += max(deficit_mw[hour] + limited_mw[split], 0)
        need_mwh[split] = sum_mwh
        short |= sum_mwh > limited_mwh[split, -1]
    return short


@inner
def _record_day(model: ProxyModel, scratch: _Scratch, day: int, node: int, today: Floats, total: Floats) -> None:
    """Share a node's shortfall among its regions, and add to `total` whatever exceeds their worst so far `today`.

    Both are one candidate's, by [region, guess, (hours, MWh)].
    """
    for guess in range(total.shape[1]):
        short_mwh, power_mw = 0.0, 0
        for split in range(len(scratch.need_mwh)):
            left_mwh = scratch.need_mwh[split] - model.limited_mwh[day, node, split, guess]
            if left_mwh > short_mwh:
                short_mwh, power_mw = left_mwh, model.limited_mw[day, node, split]
        for region in range(len(total)):
            if short_mwh > 0 and model.share[node, region] > 0:
                node_h = region_h = 0
                for hour in range(HOURS_A_DAY):
                    tight = scratch.deficit_mw[hour] + power_mw > 0
                    node_h += tight
                    region_h += tight & (scratch.region_mw[region, hour] + model.flexible_mw[day, region] > 0)
                region_mwh = region_h * (short_mwh / node_h * model.share[node, region])
                for outcome, found in enumerate((float(region_h), region_mwh)):
                    if found > today[region, guess, outcome]:
                        total[region, guess, outcome] += found - today[region, guess, outcome]
                        today[region, guess, outcome] = found


@inner
def _guess_day(
    model: ProxyModel, out: OutByCause, scratch: _Scratch, day: int, node: int, first: int, total: Floats
) -> None:
    """Add one node's shortfall on one day to the `total` of each candidate from `first`."""
    absent, plant, links, link_days = out
    region_mw, deficit_mw, need_mwh, absent_plant, today, seen_on = scratch
    home, share, import_mw = model.region, model.share[node], model.import_mw[node]
    absentees = 0
    for resource in range(len(home)):
        if share[home[resource]] > 0 and absent.hour_bits[resource, day] != 0:
            absent_plant[absentees] = resource
            absentees += 1
    safe_mw = model.safe_mw[day, node] - absent.peak_mw[node, day]
    all_links_mw = import_mw.sum()
    for shift in range(len(total)):
        plant_day, link_day = day + first + shift, day + (first + shift) * link_days
        if plant.peak_mw[node, plant_day] + links.peak_mw[node, link_day] <= safe_mw:
            continue
        for hour in range(HOURS_A_DAY):
            deficit_mw[hour] = -all_links_mw
        for region in range(len(share)):
            if share[region] > 0:
                absent_mw = absent.hourly_mw[region, day * HOURS_A_DAY :]
                forced_mw = plant.hourly_mw[region, plant_day * HOURS_A_DAY :]
                for hour in range(HOURS_A_DAY):
                    region_mw[region, hour] = absent_mw[hour] + forced_mw[hour] - model.slack_mw[day, region, hour]
                    deficit_mw[hour] += region_mw[region, hour]
        for link in range(len(import_mw)):
            if import_mw[link] != 0:
                link_bits = absent.hour_bits[len(home) + link, day] | links.hour_bits[link, link_day]
                _add_in_hours(deficit_mw, import_mw[link], link_bits)
        for resource in absent_plant[:absentees]:  # take back the hours that were counted as both absent and forced
            twice = absent.hour_bits[resource, day] & plant.hour_bits[resource, plant_day]
            _add_in_hours(region_mw[home[resource]], -model.size_mw[resource], twice)
            _add_in_hours(deficit_mw, -model.size_mw[resource], twice)
        if _is_short(deficit_mw, model.limited_mw[day, node], model.limited_mwh[day, node], need_mwh):
            if seen_on[shift] != day:
                today[shift], seen_on[shift] = 0.0, day
            _record_day(model, scratch, day, node, today[shift], total[shift])


@compiled
def add_guesses(model: ProxyModel, out: OutByCause, worst_mw: Ints, first: int, total: Floats) -> None:
    """Add every day's shortfall to `total` [candidate from `first`, region, guess, (hours, MWh)].

    `worst_mw` [node] is at least the most that is ever on forced outage.
    """
    scratch = _Scratch(
        region_mw=np.zeros(model.slack_mw.shape[1:], np.int64),
        deficit_mw=np.zeros(HOURS_A_DAY, np.int64),
        need_mwh=np.zeros(model.limited_mw.shape[2], np.int64),
        absent_plant=np.zeros(len(model.region), np.int64),
        today=np.zeros(total.shape),
        seen_on=np.zeros(len(total), np.int64),
    )
    for day in range(len(model.safe_mw)):
        for node in range(len(worst_mw)):
            if worst_mw[node] > model.safe_mw[day, node] - out.absent.peak_mw[node, day]:
                _guess_day(model, out, scratch, day, node, first, total)
