"""Links, with their hourly capacities."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.studies.account import CARRIED, LEFT_OUT
from nraa.readers.studies.antares.layout import Area, Key, Link
from nraa.readers.studies.antares.matrices import read_matrix
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.tally import Fate

NO_LIMIT_MW = 99_999.0  # what the input rules take to mean no limit

_OWN, _INFINITE, _NULL = "enabled", "infinite", "ignore"
# What the study's setting makes of physical links, and of virtual ones. None leaves it to each link.
_OVERRIDES = {
    "true": (None, None),
    "local-values": (None, None),
    "false": (_NULL, _NULL),
    "null-for-all-links": (_NULL, _NULL),
    "infinite": (_INFINITE, _INFINITE),
    "infinite-for-all-links": (_INFINITE, _INFINITE),
    "null-for-physical-links": (_NULL, None),
    "infinite-for-physical-links": (_INFINITE, None),
}

_CARRIED = Fate(CARRIED, "{n} link{s}", "with hourly capacities each way. The MW are those of the larger direction")
_UNLIMITED = Fate(CARRIED, "{n} link{s} of infinite capacity", "each has a limit that no flow can reach")
_CLOSED = Fate(LEFT_OUT, "{n} link{s}", "the capacity is 0 in Antares")


def add_links(source: Source, area: Area, tables: NewTables, no_limit_mw: float) -> dict[Key, float]:
    """Add the links that an area lists, and return the MW of those that have a limit. The others get `no_limit_mw`."""
    limits_mw = {}
    for link in area.links:
        to_region = source.areas[link.to_id].region
        name = f"{area.region} - {to_region}"
        treatment = _treatment(source, link)
        if treatment == _OWN:
            forward_mw, backward_mw = map(source.simulated, _capacities_mw(source, area, link))
        else:
            forward_mw = backward_mw = np.full((1, 1), no_limit_mw if treatment == _INFINITE else 0.0)
        if not forward_mw.any() and not backward_mw.any():
            source.tally.add(_CLOSED, name)
            continue
        tables.add_link(area.region, to_region, forward_mw, backward_mw)
        if treatment == _INFINITE:
            source.tally.add(_UNLIMITED, name)
        else:
            limits_mw[link.key] = float(max(forward_mw.max(), backward_mw.max()))
            source.tally.add(_CARRIED, name, limits_mw[link.key])
    return limits_mw


def _treatment(source: Source, link: Link) -> str:
    setting = source.parameters.ini["optimization"].choice("transmission-capacities", _OVERRIDES, "true")
    if_physical, if_virtual = _OVERRIDES[setting]
    override = if_virtual if link.properties.text("asset-type").lower() == "virt" else if_physical
    return override or link.properties.choice("transmission-capacities", (_OWN, _INFINITE, _NULL), _OWN)


def _capacities_mw(source: Source, area: Area, link: Link) -> tuple[Floats, Floats]:
    folder = f"input/links/{area.id}"
    if source.version < (8, 2):
        # The capacities are the first two columns of the link's one matrix.
        capacities_mw = read_matrix(source.files, f"{folder}/{link.to_id}.txt", HOURS_A_YEAR, [0, 0], least=0)
        return capacities_mw[:1], capacities_mw[1:]
    backward = f"{folder}/capacities/{link.to_id}_indirect.txt"
    return source.series(link.key, signed=False), source.series(link.key, backward, signed=False)
