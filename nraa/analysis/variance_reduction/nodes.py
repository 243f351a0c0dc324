"""What the controls and the proxy both make of a set of regions that they take as one node.

These are rough on purpose. An error here makes an estimate less precise, and adds no bias.
"""

import math

import numpy as np

from nraa.core.arrays import Flags, Floats
from nraa.engine.system import System

_TIGHT_SHARE = 0.05  # of the hours: those of the highest demand less renewables, in which links' limits matter


def margin_without_plant_mw(system: System, hold_reserve: bool) -> Floats:
    """Return renewables and fixed imports less demand and reserves, by [region, hour].

    What a group holds beyond its members' minima is shared among them by peak demand.
    """
    held_mw = system.withheld_mw + system.replacement_mw * hold_reserve
    if groups := system.group_requirements:
        beyond_mw = groups.withheld.beyond_minima_mw + groups.replacement.beyond_minima_mw * hold_reserve
        members = groups.group_of == np.arange(len(beyond_mw))[:, None]
        peak_mw = members * np.maximum(system.demand_mw.max(axis=1), 1e-3)
        held_mw = held_mw + beyond_mw @ (peak_mw / peak_mw.sum(axis=1, keepdims=True))
    return np.asarray(system.renewable_mw + system.fixed_import_mw - system.demand_mw - held_mw[:, None])


def _tight_limits_mw(system: System) -> Floats:
    """Return the links' mean limits in the tight hours, by [forward or backward, link].

    A cap on a region's imports or exports scales down all its links alike.
    """
    links = system.links
    net_mw = (system.demand_mw - system.renewable_mw).sum(axis=0)
    tight = np.argsort(-net_mw, kind="stable")[: math.ceil(_TIGHT_SHARE * system.hours)]
    limits_mw = links.hourly_mw()[:, :, tight].mean(axis=2)
    if caps := system.exchange_limits:
        receiver = np.array([links.to_region, links.from_region])
        for region, cap_mw in ((receiver, caps.import_mw), (receiver[::-1], caps.export_mw)):
            total_mw = np.bincount(region.ravel(), limits_mw.ravel(), len(system.regions))
            limits_mw *= np.minimum(cap_mw[:, tight].mean(axis=1) / np.maximum(total_mw, 1e-9), 1.0)[region]
    return np.asarray(limits_mw)


def import_limits_mw(system: System, inside: Flags) -> Floats:
    """Return the most that each link brings into a node, by [..., link]. `inside` [..., region] flags its regions."""
    forward_mw, backward_mw = _tight_limits_mw(system)
    comes_in, goes_out = inside[..., system.links.to_region], inside[..., system.links.from_region]
    return np.asarray(forward_mw * (comes_in & ~goes_out) + backward_mw * (goes_out & ~comes_in))
