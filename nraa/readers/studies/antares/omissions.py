"""What a study can hold that nraa has no place for."""

import math
from collections.abc import Mapping

from nraa.readers.studies.account import APPROXIMATED, LEFT_OUT
from nraa.readers.studies.antares.ini import Line, read_ini, to_id
from nraa.readers.studies.antares.layout import CONSTRAINTS, Key
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tally import Fate

NEWEST_VERSION = (9, 3)

_CONSTRAINTS = Fate(
    LEFT_OUT,
    "{n} binding constraint{s}",
    "the links and clusters in them, whose MW these are, run freely in nraa",
    is_loss=True,
)
_IDLE_CONSTRAINTS = Fate(LEFT_OUT, "{n} binding constraint{s}", "disabled or empty in Antares")
_STORE_CONSTRAINTS = Fate(LEFT_OUT, "{n} further constraint{s} on storage", "the stores run freely", is_loss=True)
_RESERVE_MARKETS = Fate(LEFT_OUT, "the reserve products of {n} area{s}", "no plant is held back for them", is_loss=True)
_COMPONENTS = Fate(LEFT_OUT, "the modeller's components", "nraa cannot read their models", is_loss=True)
_NEWER = Fate(LEFT_OUT, "whatever is new in this version", "nraa knows Antares up to 9.3", is_loss=True)
_SHED_BY_PRICE = Fate(
    APPROXIMATED,
    "the load of {n} area{s} that is shed by price",
    "its unsupplied energy costs nothing or less than some plant, so Antares sheds it first, and nraa serves it",
    is_loss=True,
)
_UNPRICED = Fate(
    APPROXIMATED,
    "the lack of any cost for unsupplied energy",
    "nraa serves all the load that it can. Antares has no reason to, so its own results say little of adequacy",
)
_DAILY_RANGE = Fate(APPROXIMATED, "Antares' optimisation of one day at a time", "nraa also moves energy between days")
_PRIORITIES = Fate(
    APPROXIMATED,
    "the different costs of unsupplied energy",
    "Antares sheds first where it costs least, and nraa treats areas alike. That moves shortfall between them",
)
_CANDIDATES = Fate(LEFT_OUT, "the candidates for investment", "only Antares Xpansion builds them")


def note_omissions(source: Source, links_mw: Mapping[Key, float], peaks_mw: Mapping[str, float]) -> None:
    """Tally all that is left out. `links_mw` has each link's capacity, and `peaks_mw` each area's highest load."""
    files = source.files
    _note_binding_constraints(source, links_mw)
    _note_store_constraints(source)
    _note_prices(source, peaks_mw)
    if source.parameters.ini["optimization"].flag("include-reserves"):
        for area in source.areas.values():
            if any(name.endswith((".yml", ".ini")) for name in files.names(f"input/reserves/{area.id}")):
                source.tally.add(_RESERVE_MARKETS, area.region)
    if source.parameters.ini["optimization"].text("simplex-range").lower() == "day":
        source.tally.add(_DAILY_RANGE, "simplex-range")
    if files.has("input/system.yml"):
        source.tally.add(_COMPONENTS, "input/system.yml")
    if files.has("user/expansion/candidates.ini"):
        source.tally.add(_CANDIDATES, "user/expansion")
    if source.version > NEWEST_VERSION:
        source.tally.add(_NEWER, ".".join(map(str, source.version)))


def _note_binding_constraints(source: Source, links_mw: Mapping[Key, float]) -> None:
    clusters = [cluster for area in source.areas.values() for cluster in area.thermal if cluster.is_enabled]
    uncounted_mw = {**links_mw, **{cluster.key: cluster.installed_mw for cluster in clusters}}
    are_included = source.parameters.ini["optimization"].flag("include-constraints", default=True)
    for section in read_ini(source.files, CONSTRAINTS, optional=True).sections:
        name = section.text("name", section.name)
        terms = [term for line in section.lines if (term := _term(line))]
        if are_included and terms and section.flag("enabled", default=True):
            # A link or a cluster counts once, however many constraints it is in.
            source.tally.add(_CONSTRAINTS, name, sum(uncounted_mw.pop(term, 0.0) for term in terms))
        else:
            source.tally.add(_IDLE_CONSTRAINTS, name)


def _term(line: Line) -> Key | None:
    """Return the link of a line such as `a%b = 1`, or the cluster of `a.b = 1`. Other lines give None."""
    for kind, separator in (("ntc", "%"), ("t", ".")):
        if separator in line.key:
            return (kind, *map(to_id, line.key.split(separator, 1)))
    return None


def _note_store_constraints(source: Source) -> None:
    for area in source.areas.values():
        folder = f"input/st-storage/constraints/{area.id}"
        # They are listed for each store, or in early studies of 9.2 for the whole area.
        sizes_mw = {
            store.id: store.properties.number("withdrawalnominalcapacity", 0)
            for store in area.stores
            if store.is_enabled
        }
        for store_id in ("", *sizes_mw):
            path = f"{folder}/{store_id}/additional-constraints.ini"
            for section in read_ini(source.files, path, optional=True).sections:
                if section.flag("enabled", default=True):
                    size_mw = sizes_mw.pop(store_id or to_id(section.text("cluster")), 0.0)
                    source.tally.add(_STORE_CONSTRAINTS, f"{area.region} {section.name}", size_mw)


def _note_prices(source: Source, peaks_mw: Mapping[str, float]) -> None:
    path = "input/thermal/areas.ini"
    if not source.files.has(path):
        return
    section = read_ini(source.files, path)["unserverdenergycost"]  # as Antares spells it
    costs = {area_id: section.number(area_id, 0, least=-math.inf) for area_id, mw in peaks_mw.items() if mw > 0}
    if costs and max(costs.values()) <= 0:
        source.tally.add(_UNPRICED, "all areas")
        return
    if len(set(costs.values())) > 1:
        source.tally.add(_PRIORITIES, f"{min(costs.values()):,g} to {max(costs.values()):,g} a MWh")
    # In the Adequacy mode all plant runs, whatever it costs.
    bids = [
        cluster.properties.number("market-bid-cost", 0, least=-math.inf)
        for area in source.areas.values()
        for cluster in area.thermal
        if cluster.is_enabled and not cluster.properties.flag("must-run") and not source.parameters.is_adequacy_mode
    ]
    for area_id, cost in costs.items():
        if cost <= 0 or cost < max(bids, default=0):
            source.tally.add(_SHED_BY_PRICE, source.areas[area_id].region, peaks_mw[area_id])
