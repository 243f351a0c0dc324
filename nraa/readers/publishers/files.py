"""Find the files that a study's sources name."""

import glob
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from nraa.core.faults import Findings, StudyError, refusal
from nraa.core.names import suggestion
from nraa.settings.sources import SourceFiles, SourceSettings


@dataclass(frozen=True)
class Request:
    """A source, with its files found."""

    name: str
    options: SourceFiles
    place: str  # what faults call its declaration
    folder: Path
    paths: list[Path]
    weights: dict[str, dict[str, float]]  # of each zone in each region
    findings: Findings

    @property
    def zones(self) -> list[str]:
        return list(dict.fromkeys(zone for zones in self.weights.values() for zone in zones))

    def refusal(self, problem: str, remedy: str) -> StudyError:
        return refusal(self.place, problem, remedy)


def source_folder(study: Path, settings: SourceSettings) -> Path:
    """`study` is the study's folder, or a file in it."""
    return (study if study.is_dir() else study.parent) / Path(settings.source_folder).expanduser()


def matching(folder: Path, pattern: str, place: str) -> list[Path]:
    pattern = pattern.replace("\\", "/")
    if (folder / pattern).is_file():
        return [folder / pattern]
    if not folder.is_dir():
        raise refusal(place, f"there is no folder {folder}", "Name the folder of its files: --set source_folder=FOLDER")
    # Path.glob takes no absolute pattern.
    found = [folder / name for name in sorted(glob.glob(pattern, root_dir=folder, recursive=True))]  # noqa: PTH207
    if files := [path for path in found if path.is_file() and not path.name.startswith("~$")]:
        return files
    remedy = "Correct the path, or name the folder of the files: --set source_folder=FOLDER"
    if (parent := (folder / pattern).parent).is_dir() and not glob.has_magic(pattern):
        remedy = f"{suggestion(Path(pattern).name, sorted(p.name for p in parent.iterdir()))}, or set source_folder"
    raise refusal(place, f"no file matches '{pattern}' in {folder}", remedy)


def source_files(study: Path, settings: SourceSettings) -> list[Path]:
    """Every file that the sources name and that exists."""
    found = []
    for options in settings.sources.values():
        for pattern in [*options.path, *([options.installed] if isinstance(options.installed, str) else [])]:
            with suppress(StudyError):
                found += matching(source_folder(study, settings), pattern, "")
    return list(dict.fromkeys(found))
