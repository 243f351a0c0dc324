"""The study and the edition that are kept of each released format."""

import shutil
import tarfile
from pathlib import Path

FORMATS = sorted((Path(__file__).parents[1] / "formats").iterdir())


def unpack_edition(stored, folder):
    """It lacks its report, most of which is Plotly."""
    with tarfile.open(stored / "edition.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (path := folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                shutil.copyfileobj(archive.extractfile(member), file)
    return folder
