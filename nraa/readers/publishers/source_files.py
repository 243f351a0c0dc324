"""Find the files that a study's sources name."""

import glob
from contextlib import suppress
from pathlib import Path

from nraa.core.faults import StudyError, refusal
from nraa.core.names import suggestion
from nraa.settings.sources import SourceSettings


def source_folder(study: Path, settings: SourceSettings) -> Path:
    """Return the folder that the sources' paths start from. `study` is the study's folder, or a file in it."""
    return (study if study.is_dir() else study.parent) / Path(settings.source_folder).expanduser()


def find_files(folder: Path, pattern: str, place: str) -> list[Path]:
    """Return the files that a path or glob names in `folder`, in order. Raises StudyError, at `place`, if none."""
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
    """Return every file that the sources name and that exists, once each. `study` is as for `source_folder`."""
    found = []
    for options in settings.sources.values():
        farms = [options.installed] if isinstance(options.installed, str) else []
        for pattern in [*options.path, *farms]:
            with suppress(StudyError):
                found += find_files(source_folder(study, settings), pattern, "")
    return list(dict.fromkeys(found))
