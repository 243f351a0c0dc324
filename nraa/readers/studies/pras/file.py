"""Read and check a `.pras` file: HDF5, with attributes for time and units, and a group for each kind of member."""

import math
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import h5py
import numpy as np

from nraa.core import progress, size_limits
from nraa.core.faults import StudyError, listed, quoted, refusal
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.names import suggestion
from nraa.readers.studies.pras.system import DATASETS, OLDEST_VERSION, Member, PrasSystem, Quantity
from nraa.readers.studies.pras.timeline import SECONDS_AN_HOUR
from nraa.readers.studies.pras.values import CUT_DOWN, SAVE_AGAIN, ColumnReader

_Meaning = TypeVar("_Meaning")

_SECONDS = {"sec": 1, "min": 60, "h": SECONDS_AN_HOUR, "d": HOURS_A_DAY * SECONDS_AN_HOUR}
_MW = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "TW": 1e6}
_MWH = {f"{unit}h": scale for unit, scale in _MW.items()}
_MOST_HOURS = size_limits.STUDY_YEARS * (HOURS_A_YEAR + HOURS_A_DAY)
_MOST_STEPS = 12 * _MOST_HOURS
_LONGEST_CORE_ROW_BYTES = 8192
_ENDS = ("region_from", "region_to")
_CORE_FIELDS = {"regions": ("name",), "interfaces": _ENDS, "lines": ("name", "category", *_ENDS)}
_RESOURCE_FIELDS = ("name", "category", "region")
# The format's description and PRAS's own files differ on these.
_OTHER_SPELLINGS = {"borrowedenergyinterest": "borrowed_energy_interest"}
_ONE_IF_ABSENT = ("borrowefficiency", "paybackefficiency")
# HDF5 reports damage as any of these, depending on where it lies.
_HDF5_ERRORS = (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError)


def read_system(path: Path) -> PrasSystem:
    """Return the system in a `.pras` file. Raises StudyError if it is missing, foreign, damaged or too large."""
    if not path.is_file():
        problem = "it is a folder" if path.is_dir() else "there is no such file"
        raise refusal(str(path), problem, "Name a .pras file")
    try:
        if not h5py.is_hdf5(path):
            raise refusal(str(path), "it is not a PRAS file, as it is not HDF5", "Name a file that savemodel wrote")
        with h5py.File(path, "r") as root:
            return _Reader(str(path), root).system()
    except _HDF5_ERRORS as error:
        raise refusal(str(path), f"it is damaged, or cannot be read ({error})", "Get the file again") from error


def _text(value: object) -> str:
    if not isinstance(value, bytes):
        return str(value).strip()
    return value.partition(b"\0")[0].decode("utf-8", errors="backslashreplace").strip()


class _Reader:
    def __init__(self, file: str, root: h5py.File) -> None:
        self._file = file
        self._root = root

    def system(self) -> PrasSystem:
        version = self._version()
        steps = self._count("timestep_count")
        step_s = self._count("timestep_length") * self._choice("timestep_unit", _SECONDS)
        hours = math.ceil(steps * step_s / SECONDS_AN_HOUR)
        if hours > _MOST_HOURS or steps > _MOST_STEPS:
            problem = f"its {steps:,} steps are over the limit of {size_limits.STUDY_YEARS} years or {_MOST_STEPS:,}"
            raise refusal(self._file, problem, CUT_DOWN)
        if step_s % SECONDS_AN_HOUR and SECONDS_AN_HOUR % step_s:
            problem = f"its steps of {step_s / 60:g} minutes are neither whole hours nor equal parts of an hour"
            raise refusal(self._file, problem, "Save the system with hourly steps")
        start = self._start()
        scales: dict[Quantity, float] = {
            "load": self._choice("power_unit", _MW),
            "power": self._choice("power_unit", _MW),
            "energy": self._choice("energy_unit", _MWH),
        }
        self._check_groups()
        reader = ColumnReader(self._file, steps, hours, scales)
        groups: dict[str, list[Member]] = {}
        for name in progress.each(DATASETS, "groups"):
            regions = [region.name for region in groups.get("regions", [])]
            groups[name] = self._members(name, regions, reader) if name in self._root else []
        return PrasSystem(version, start, step_s, steps, groups, self._unknown())

    def _attribute(self, name: str) -> str:
        if name not in self._root.attrs:
            raise refusal(self._file, f"it lacks the attribute {name}", SAVE_AGAIN)
        values = np.ravel(self._root.attrs[name])
        if len(values) != 1:
            raise refusal(self._file, f"its attribute {name} is not a single value", SAVE_AGAIN)
        return _text(values[0])

    def _bad_attribute(self, name: str, remedy: str) -> StudyError:
        return refusal(self._file, f"its attribute {name} is {quoted(self._attribute(name))}", remedy)

    def _version(self) -> tuple[int, ...]:
        if "pras_dataversion" not in self._root.attrs:
            problem = "it is HDF5, but not a PRAS file, as it lacks the attribute pras_dataversion"
            raise refusal(self._file, problem, "Name a file that savemodel wrote")
        found = re.match(r"v?([0-9]{1,9})\.([0-9]{1,9})\.([0-9]{1,9})", self._attribute("pras_dataversion"))
        version = tuple(map(int, found.groups())) if found else ()
        if version < OLDEST_VERSION:
            raise self._bad_attribute("pras_dataversion", "Save it with PRAS 0.5 or later, as PRAS itself requires")
        return version

    def _count(self, name: str) -> int:
        found = re.fullmatch(r"([1-9][0-9]{0,19})(\.0)?", self._attribute(name))
        if not found:
            raise self._bad_attribute(name, "Give a whole number above 0")
        return int(found[1])

    def _choice(self, name: str, meanings: Mapping[str, _Meaning]) -> _Meaning:
        if self._attribute(name) not in meanings:
            raise self._bad_attribute(name, f"Use one of {listed(meanings)}")
        return meanings[self._attribute(name)]

    def _start(self) -> datetime:
        try:
            start = datetime.fromisoformat(self._attribute("start_timestamp"))
        except ValueError:
            raise self._bad_attribute("start_timestamp", "Write it like 2020-01-01T00:00:00-07:00") from None
        if start.year + size_limits.STUDY_YEARS > datetime.max.year:
            raise self._bad_attribute("start_timestamp", "Give an earlier year")
        return start

    def _check_groups(self) -> None:
        """Require what PRAS does, and that nothing is read from another file."""
        for name in DATASETS:
            if name in self._root and not isinstance(self._child(self._root, name), h5py.Group):
                raise refusal(self._file, f"{name} is not a group", SAVE_AGAIN)
        if "regions" not in self._root:
            raise refusal(self._file, "it has no regions", SAVE_AGAIN)
        if "generators" not in self._root and "generatorstorages" not in self._root:
            raise refusal(self._file, "it has neither generators nor generatorstorages", SAVE_AGAIN)
        if ("lines" in self._root) != ("interfaces" in self._root):
            raise refusal(self._file, "it has only one of lines and interfaces, and needs both or neither", SAVE_AGAIN)

    def _child(self, group: h5py.Group, name: str) -> h5py.Group | h5py.Dataset:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            child = group[name]
            if not isinstance(child, h5py.Dataset) or not (child.external or child.is_virtual):
                return child
        place = f"{group.name}/{name}".lstrip("/")
        raise refusal(self._file, f"{place} is a link to data elsewhere, which is never followed", SAVE_AGAIN)

    def _dataset(self, group: str, name: str) -> h5py.Dataset:
        parent = self._root[group]
        spelt = name if name in parent else _OTHER_SPELLINGS.get(name, name)
        dataset = self._child(parent, spelt) if spelt in parent else None
        if not isinstance(dataset, h5py.Dataset):
            raise refusal(self._file, f"it lacks the dataset {group}/{name}", SAVE_AGAIN)
        if math.prod(dataset.chunks or ()) * dataset.dtype.itemsize > size_limits.FILE_BYTES:
            raise refusal(self._file, f"{group}/{name} is packed in chunks of over 2 GB", SAVE_AGAIN)
        return dataset

    def _core(self, group: str, regions: list[str]) -> list[dict[str, str]]:
        """Return the rows of a group's table of names. The regions that they name must be among `regions`."""
        place = f"{self._file}, dataset {group}/_core"
        dataset = self._dataset(group, "_core")
        fields = _CORE_FIELDS.get(group, _RESOURCE_FIELDS)
        is_table = dataset.ndim == 1 and dataset.dtype.itemsize <= _LONGEST_CORE_ROW_BYTES
        if not is_table or not set(fields) <= set(dataset.dtype.names or ()):
            raise refusal(place, f"it is not a table with the fields {listed(fields)}", SAVE_AGAIN)
        most = size_limits.REGIONS if group == "regions" else size_limits.RESOURCES
        if len(dataset) > most:
            raise refusal(place, f"its {len(dataset):,} rows are over the limit of {most:,}", "Merge some of them")
        rows = [{field: _text(row[field]) for field in fields} for row in dataset[()]]
        for number, row in enumerate(rows, 1):
            for field in fields:
                if field.startswith("region") and row[field] not in regions:
                    problem = f"unknown region {quoted(row[field])}"
                    raise refusal(place, problem, suggestion(row[field], regions), number, field)
            if "region_to" in row and row["region_from"] == row["region_to"]:
                raise refusal(place, "it starts and ends in one region", "Name two regions", number, "region_to")
            if group == "regions" and row in rows[: number - 1]:
                raise refusal(place, f"{quoted(row['name'])} is repeated", "Give each region one row", number, "name")
        if group == "regions" and not rows:
            raise refusal(place, "there are no regions", SAVE_AGAIN)
        return rows

    def _members(self, group: str, regions: list[str], reader: ColumnReader) -> list[Member]:
        rows = self._core(group, regions)
        if not rows:
            return []
        places = [tuple(value for field, value in row.items() if field.startswith("region")) for row in rows]
        names = [row.get("name", " to ".join(place)) for row, place in zip(rows, places, strict=True)]
        if group == "regions":
            reader.hold(len(rows))  # even a steady load is written for every hour
        columns = {}
        for name, quantity in DATASETS[group].items():
            if name in _ONE_IF_ABSENT and name not in self._root[group]:
                columns[name] = [np.ones(1)] * len(rows)
            else:
                dataset = self._dataset(group, name)
                reader.check_shape(dataset, len(rows))
                columns[name] = reader.read(dataset, quantity, names)
        return [
            Member(names[at], row.get("category", ""), places[at], {name: each[at] for name, each in columns.items()})
            for at, row in enumerate(rows)
        ]

    def _unknown(self) -> list[str]:
        unknown = [name for name in self._root if name not in DATASETS]
        for group, datasets in DATASETS.items():
            known = {"_core", *datasets, *_OTHER_SPELLINGS.values()}
            unknown += [f"{group}/{name}" for name in self._root.get(group, ()) if name not in known]
        return unknown
