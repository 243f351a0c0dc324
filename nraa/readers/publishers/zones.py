"""The study's regions, as the publishers' zones."""

from collections.abc import Collection

from nraa.core.faults import listed
from nraa.core.names import nearest, normalise_name
from nraa.readers.publishers.files import Request


def regions_found(request: Request, found: Collection[str], seen: list[str]) -> dict[str, dict[str, float]]:
    """The weights of the regions that the source gives. `seen` is every zone in its files, wanted or not."""
    others = [zone for zone in dict.fromkeys(seen) if zone]
    if not request.options.zones:
        if regions := {region: zones for region, zones in request.weights.items() if region in found}:
            return regions
        problem = f"no zone with values is named after a region; the files have {listed(others, 12) or 'none'}"
        raise request.refusal(problem, 'Name the zone of each region, as in zones = { IE = "IE00" }')
    for zone in request.zones:
        if zone not in found:
            near = nearest(zone, [other for other in others if normalise_name(other) != normalise_name(zone)], 0.7)
            remedy = f"Add its files, or correct zones{f' to the nearest name, {near!r}' * bool(near)}"
            problem = f"zone {zone} has no values; the files have {listed(others, 12) or 'none'}"
            request.findings.error(request.place, problem, remedy)
    request.findings.raise_errors()
    return request.weights
