"""Where a report or a comparison may be written."""

from pathlib import Path

from nraa.core.ownership import in_the_way, is_replaceable
from nraa.publication.archive import check_destination, check_outside_editions

# Every page that any version has written has this near its start.
_SIGNATURE = (
    b"""<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; """
    b"""style-src 'unsafe-inline'; img-src data: blob:"> <link rel="icon" href="data:,">"""
)


def _is_our_page(path: Path) -> bool:
    with path.open("rb") as file:
        return _SIGNATURE in b" ".join(file.read(1000).split())


def check_page_destination(option: str, path: Path) -> None:
    """Raise StudyError, blaming the command-line `option`, if `path` is in an edition or holds a file of the user's."""
    check_outside_editions(option, path)
    check_destination(option, path.parent)
    if not is_replaceable(path, _is_our_page):
        raise in_the_way(path, f"name another file with {option}")
