"""What a study holds: its areas, with their clusters, stores and links, and the files of their series."""

from dataclasses import dataclass

from nraa.core import size_limits
from nraa.core.faults import quoted, refusal
from nraa.readers.studies.antares.files import Files
from nraa.readers.studies.antares.ini import Section, read_ini, text_of, to_id
from nraa.readers.studies.imported import Names

# A set of series, as the scenario builder names it: its kind, then an area and perhaps a cluster or a second area.
Key = tuple[str, ...]

CONSTRAINTS = "input/bindingconstraints/bindingconstraints.ini"

_AREAS = "input/areas/list.txt"
_PATHS = {
    "l": "input/load/series/load_{}.txt",
    "w": "input/wind/series/wind_{}.txt",
    "s": "input/solar/series/solar_{}.txt",
    "h": "input/hydro/series/{}/mod.txt",
    "t": "input/thermal/series/{}/{}/series.txt",
    "r": "input/renewables/series/{}/{}/series.txt",
    "sts": "input/st-storage/series/{}/{}/inflows.txt",
    "ntc": "input/links/{}/capacities/{}_direct.txt",
}


def series_path(key: Key) -> str:
    """Return the file of a set of series. Hydro and links have further files, whose series go with these."""
    return _PATHS[key[0]].format(*key[1:])


@dataclass(frozen=True)
class Cluster:
    """A thermal or renewable cluster, or a short-term storage."""

    key: Key
    id: str
    name: str  # with its area's name before it
    properties: Section

    @property
    def is_enabled(self) -> bool:
        """Whether Antares simulates it."""
        return self.properties.flag("enabled", default=True)

    @property
    def unit_count(self) -> int:
        """The number of its units."""
        return int(self.properties.number("unitcount", 0))

    @property
    def installed_mw(self) -> float:
        """The nominal capacity of all its units."""
        return self.unit_count * self.properties.number("nominalcapacity", 0)


@dataclass(frozen=True)
class Link:
    """A link from the area that lists it to another."""

    key: Key
    to_id: str
    properties: Section


@dataclass(frozen=True)
class Area:
    """An area, with each of its lists in the order of their identifiers."""

    id: str
    region: str  # its name in the new study
    thermal: list[Cluster]
    renewables: list[Cluster]
    stores: list[Cluster]
    links: list[Link]


def read_areas(files: Files, version: tuple[int, int]) -> dict[str, Area]:
    """Return the areas by identifier, in that order. Raises StudyError if a list is missing or damaged."""
    lines = [line.strip() for line in text_of(files, _AREAS).splitlines()]
    # A line that starts with @ is a district.
    names = {to_id(line): line for line in lines if line and not line.startswith("@")}
    if not 1 <= len(names) <= size_limits.REGIONS:
        problem = f"the study has {len(names):,} areas"
        raise refusal(files.label(_AREAS), problem, f"Name a study with 1 to {size_limits.REGIONS:,}")
    if "" in names:
        raise refusal(files.label(_AREAS), f"{quoted(names[''])} is no name of an area", "Copy the study again")
    regions = Names()
    areas = {}
    for area_id, name in sorted(names.items()):
        region = regions.take(name)
        areas[area_id] = Area(
            id=area_id,
            region=region,
            thermal=_clusters(files, "t", "thermal", area_id, region),
            renewables=_clusters(files, "r", "renewables", area_id, region) if version >= (8, 1) else [],
            stores=_clusters(files, "sts", "st-storage", area_id, region) if version >= (8, 6) else [],
            links=_links(files, area_id, names),
        )
    return areas


def _clusters(files: Files, kind: str, folder: str, area_id: str, region: str) -> list[Cluster]:
    # Series with no list mean that the list is lost, and not that the area has no clusters.
    has_series = bool(files.names(f"input/{folder}/series/{area_id}"))
    ini = read_ini(files, f"input/{folder}/clusters/{area_id}/list.ini", optional=not has_series)
    clusters: dict[str, Cluster] = {}
    for section in ini.sections:
        name = section.text("name", section.name)
        cluster_id = to_id(name)
        if cluster_id in clusters:
            raise refusal(ini.file, f"two clusters are filed as {quoted(cluster_id)}", "Rename one of them")
        clusters[cluster_id] = Cluster((kind, area_id, cluster_id), cluster_id, f"{region} {name}", section)
    return [clusters[cluster_id] for cluster_id in sorted(clusters)]


def _links(files: Files, area_id: str, names: dict[str, str]) -> list[Link]:
    folder = f"input/links/{area_id}"
    has_series = any(name.endswith(".txt") for name in files.names(folder) + files.names(f"{folder}/capacities"))
    sections = read_ini(files, f"{folder}/properties.ini", optional=not has_series).sections
    by_id = {to_id(section.name): section for section in sections}
    if unknown := [section for other, section in by_id.items() if other not in names or other == area_id]:
        problem = f"a link leads to {quoted(unknown[0].name)}, which is no other area of {_AREAS}"
        raise refusal(unknown[0].file, problem, "Remove the link, or copy the study again")
    return [Link(("ntc", area_id, other), other, by_id[other]) for other in sorted(by_id)]
