"""Find the files that a study's sources name."""

import glob
from contextlib import suppress
from pathlib import Path

from nraa.core.faults import StudyError, refusal
from nraa.core.ownership import is_litter
from nraa.readers.publishers.remedies import other_names
from nraa.settings.sources import SourceSettings


def source_folder(study: Path, settings: SourceSettings) -> Path:
    """Return the folder that the sources' paths start from. `study` is the study's folder, or a file in it."""
    return (study if study.is_dir() else study.parent) / Path(settings.source_folder).expanduser()


def _matches(folder: Path, pattern: str) -> list[Path]:
    """Return the paths that a glob matches. A folder that exists as it is written, such as `run [1]`, is no pattern."""
    *parents, name = Path(pattern).parts or (".",)
    while parents and (folder / parents[0]).is_dir():
        folder /= parents.pop(0)
    # Path.glob would match hidden files too.
    names = glob.glob(str(Path(*parents, name)), root_dir=folder, recursive=True)  # noqa: PTH207
    return [folder / name for name in sorted(names)]


def find_files(folder: Path, pattern: str, place: str) -> list[Path]:
    """Return the files that a path or glob names in `folder`, in order. Raises StudyError, at `place`, if none."""
    pattern = pattern.replace("\\", "/")
    if (folder / pattern).is_file():
        return [folder / pattern]
    if not folder.is_dir():
        raise refusal(place, f"there is no folder {folder}", "Name the folder of its files: --set source_folder=FOLDER")
    found = _matches(folder, pattern)
    if files := [path for path in found if path.is_file() and not is_litter(path)]:
        return files
    remedy = "Correct the path, or name the folder of the files: --set source_folder=FOLDER"
    if (parent := (folder / pattern).parent).is_dir() and not glob.has_magic(pattern):
        remedy = f"{other_names(Path(pattern).name, sorted(p.name for p in parent.iterdir()))}. Or set source_folder"
    raise refusal(place, f"no file matches '{pattern}' in {folder}", remedy)


def source_files(study: Path, settings: SourceSettings) -> list[Path]:
    """Return every file that the sources name and that exists, once each. `study` is as for `source_folder`."""
    found = []
    for options in settings.sources.values():
        farms = [options.installed] if isinstance(options.installed, str) else []
        for pattern in [*options.path, *farms]:
            with suppress(StudyError):
                found += find_files(source_folder(study, settings), pattern, "")
    return list(dict.fromkeys(found))
