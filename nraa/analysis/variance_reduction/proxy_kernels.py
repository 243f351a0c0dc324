"""The proxy's kernels. They work out by the hour only the days on which enough is out to matter."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled, inner


class ProxyGrid(NamedTuple):
    region: Ints  # [plant]: units and stores are the first resources
    size_mw: Ints  # [plant]
    import_mw: Ints  # [node, link]
    share: Floats  # [node, region], of the node's peak demand; 0 for a region outside it
    slack_mw: Ints  # [day, region, hour], with nothing out
    flexible_mw: Ints  # [day, region]: the part that does not keep a region out of deficit
    rung_mw: Ints  # [day, node, rung]: the power of the resources that give their energy
    rung_mwh: Floats  # [day, node, rung, guess]: that energy. The last guess has least
    safe_mw: Ints  # [day, node]: with no more than this out, no guess is short


class Out(NamedTuple):
    """What some spells take away."""

    hourly_mw: Ints32  # [region, hour]
    peak_mw: Ints32  # [node, day]: a bound
    bits: Ints32  # [resource, day]: one for each hour


class Outs(NamedTuple):
    absent: Out
    plant: Out
    links: Out
    link_days: int  # from one candidate to the next


class Work(NamedTuple):
    """Room for the scan's workings."""

    own_mw: Ints  # [region, hour]: the deficits of a day
    deficit_mw: Ints  # [hour]: the node's
    need_mwh: Ints  # [rung]
    idle: Ints  # the node's plant that is absent that day
    today: Floats  # like the totals
    seen_on: Ints  # [candidate]: the day that `today` is of

    @classmethod
    def blank(cls, nodes: ProxyGrid, total: Floats) -> "Work":
        shapes = nodes.slack_mw.shape[1:], HOURS_A_DAY, nodes.rung_mw.shape[2], len(nodes.region), len(total)
        own_mw, deficit_mw, need_mwh, idle, seen_on = (np.zeros(shape, np.int64) for shape in shapes)
        return cls(own_mw, deficit_mw, need_mwh, idle, np.zeros(total.shape), seen_on)


@inner
def _mark(bits: Ints32, start: int, stop: int) -> None:
    for day in range(start // HOURS_A_DAY, (stop - 1) // HOURS_A_DAY + 1):
        first, last = max(start - day * HOURS_A_DAY, 0), min(stop - day * HOURS_A_DAY, HOURS_A_DAY)
        bits[day] |= (1 << last) - (1 << first)


@compiled
def spread(nodes: ProxyGrid, spells: Ints, first: int, out: Out) -> None:
    """Fill a blank `out`, whose rows of bits start at resource `first`. It needs no hours if all are links."""
    (hourly_mw, peak_mw, bits), plant = out, len(nodes.region)
    for spell in range(len(spells)):
        resource, start, stop = spells[spell, 0], spells[spell, 1], spells[spell, 2]
        _mark(bits[resource - first], start, stop)
        if resource < plant:
            hourly_mw[nodes.region[resource], start] += nodes.size_mw[resource]
            hourly_mw[nodes.region[resource], stop] -= nodes.size_mw[resource]
        else:
            for node in range(len(peak_mw)):
                for day in range(start // HOURS_A_DAY, (stop - 1) // HOURS_A_DAY + 1):
                    peak_mw[node, day] += nodes.import_mw[node, resource - plant]
    for region in range(len(hourly_mw)):
        now_mw = 0
        for day in range(peak_mw.shape[1]):
            day_mw, most_mw = hourly_mw[region, day * HOURS_A_DAY :], 0
            for hour in range(HOURS_A_DAY):
                now_mw += day_mw[hour]
                day_mw[hour], most_mw = now_mw, max(most_mw, now_mw)
            for node in range(len(peak_mw)):
                peak_mw[node, day] += most_mw * (nodes.share[node, region] > 0)


@inner
def _add(hours_mw: Ints, mw: int, bits: int) -> None:
    if bits != 0:
        for hour in range(HOURS_A_DAY):
            hours_mw[hour] += mw * (bits >> hour & 1)


@inner
def _is_short(deficit_mw: Ints, rung_mw: Ints, rung_mwh: Floats, need_mwh: Ints) -> bool:
    """By any guess. `need_mwh` takes the energy that each rung is asked for."""
    short = False
    for rung in range(len(rung_mw)):
        sum_mwh = 0
        for hour in range(HOURS_A_DAY):
            sum_mwh += max(deficit_mw[hour] + rung_mw[rung], 0)
        need_mwh[rung] = sum_mwh
        short |= sum_mwh > rung_mwh[rung, -1]
    return short


@inner
def _record(nodes: ProxyGrid, work: Work, day: int, node: int, today: Floats, total: Floats) -> None:
    """Both are [region, guess, (hours, MWh)]. Of a region's nodes, the day's worst counts."""
    for guess in range(total.shape[1]):
        short_mwh, limited_mw = 0.0, 0
        for rung in range(len(work.need_mwh)):
            left_mwh = work.need_mwh[rung] - nodes.rung_mwh[day, node, rung, guess]
            if left_mwh > short_mwh:
                short_mwh, limited_mw = left_mwh, nodes.rung_mw[day, node, rung]
        for region in range(len(total)):
            if short_mwh > 0 and nodes.share[node, region] > 0:
                hours = own = 0
                for hour in range(HOURS_A_DAY):
                    tight = work.deficit_mw[hour] + limited_mw > 0
                    hours += tight
                    own += tight & (work.own_mw[region, hour] + nodes.flexible_mw[day, region] > 0)
                for unit in range(2):
                    found = own * (short_mwh / hours * nodes.share[node, region] if unit else 1.0)
                    if found > today[region, guess, unit]:
                        total[region, guess, unit] += found - today[region, guess, unit]
                        today[region, guess, unit] = found


@inner
def _scan_day(nodes: ProxyGrid, outs: Outs, work: Work, day: int, node: int, first: int, total: Floats) -> None:
    (absent, plant, links, link_days), (own_mw, deficit_mw, need_mwh, idle, today, seen_on) = outs, work
    home, inside, import_mw, idlers = nodes.region, nodes.share[node], nodes.import_mw[node], 0
    for resource in range(len(home)):
        idle[idlers] = resource
        idlers += inside[home[resource]] > 0 and absent.bits[resource, day] != 0
    limit_mw, linked_mw = nodes.safe_mw[day, node] - absent.peak_mw[node, day], import_mw.sum()
    for shift in range(len(total)):
        later, link_day = day + first + shift, day + (first + shift) * link_days
        if plant.peak_mw[node, later] + links.peak_mw[node, link_day] <= limit_mw:
            continue
        for hour in range(HOURS_A_DAY):
            deficit_mw[hour] = -linked_mw
        for region in range(len(inside)):
            if inside[region] > 0:
                now_mw, then_mw = (
                    absent.hourly_mw[region, day * HOURS_A_DAY :],
                    plant.hourly_mw[region, later * HOURS_A_DAY :],
                )
                for hour in range(HOURS_A_DAY):
                    own_mw[region, hour] = now_mw[hour] + then_mw[hour] - nodes.slack_mw[day, region, hour]
                    deficit_mw[hour] += own_mw[region, hour]
        for link in range(len(import_mw)):
            if import_mw[link] != 0:
                _add(deficit_mw, import_mw[link], absent.bits[len(home) + link, day] | links.bits[link, link_day])
        for resource in idle[:idlers]:
            twice = absent.bits[resource, day] & plant.bits[resource, later]
            _add(own_mw[home[resource]], -nodes.size_mw[resource], twice)
            _add(deficit_mw, -nodes.size_mw[resource], twice)
        if _is_short(deficit_mw, nodes.rung_mw[day, node], nodes.rung_mwh[day, node], need_mwh):
            if seen_on[shift] != day:
                today[shift], seen_on[shift] = 0.0, day
            _record(nodes, work, day, node, today[shift], total[shift])


@compiled
def scan(nodes: ProxyGrid, outs: Outs, work: Work, worst_mw: Ints, first: int, total: Floats) -> None:
    """Add to `total` [candidate from `first`, region, guess, unit]. `worst_mw` bounds each node's forced peaks."""
    for day in range(len(nodes.safe_mw)):
        for node in range(len(worst_mw)):
            if worst_mw[node] > nodes.safe_mw[day, node] - outs.absent.peak_mw[node, day]:
                _scan_day(nodes, outs, work, day, node, first, total)
