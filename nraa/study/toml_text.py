"""TOML as people write it: with Windows' paths, and with the quotation marks and dashes of a word processor."""

import re
import tomllib
from typing import Any

from nraa.core.faults import refusal

_PLAIN = str.maketrans(
    {**dict.fromkeys("“”„‟«»″", '"'), **dict.fromkeys("\u2018’\u201a\u201b", "'"), **dict.fromkeys("\u00a0\u202f", " ")}
)
_DASH_BEFORE_NUMBER = re.compile(r"(?<=[=\[, ])[–−](?=\d)")
# A setting that names files, with its text or its list of texts.
_PATHS = re.compile(
    r"""\b(?:path|source_folder|installed)\s*=\s*(?:"[^"\n]*"|\[(?:"[^"\n]*"|'[^'\n]*'|[^\]"'])*\])""", re.I
)
_MOST_REPAIRS = 1000


def with_plain_marks(text: str) -> str:
    """Return the text with a keyboard's quotation marks, spaces and minus signs in place of a word processor's."""
    return _DASH_BEFORE_NUMBER.sub("-", text.translate(_PLAIN))


def _double_backslashes(text: str) -> str:
    """Double the backslashes in each path that has a single one, which TOML would take for the start of an escape."""

    def double(quotation: re.Match[str]) -> str:
        without_escapes = re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", quotation[0])
        is_raw = quotation[0].startswith('"') and "\\" in without_escapes
        return quotation[0].replace("\\", "\\\\") if is_raw else quotation[0]

    return _PATHS.sub(lambda setting: re.sub(r""""[^"\n]*"|'[^'\n]*'""", double, setting[0]), text)


def parse_toml(text: str, file: str) -> dict[str, Any]:
    """Return the document. Raises StudyError, which calls it `file`, if it is not valid even with plain marks.

    Only the lines that TOML refuses are given plain marks, so a curly quotation mark within a sound text is kept.
    """
    lines = text.split("\n")
    for _ in range(_MOST_REPAIRS):
        try:
            return tomllib.loads(_double_backslashes("\n".join(lines)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            reason = str(error)
        place = re.search(r"line (\d+)", reason)
        row = int(place[1]) if place else None
        line = lines[row - 1 if row else -1]
        if with_plain_marks(line) == line:
            break
        lines[row - 1 if row else -1] = with_plain_marks(line)
    remedy = 'Write each setting once, as name = "text", number = 1.5 or list = [1, 2]'
    if "\\" in line:
        remedy = "Within double quotation marks a backslash starts an escape: write / or \\\\, or use single marks"
    elif row and text.split("\n")[row - 1] != line:
        remedy = f"The line has a word processor's curly quotation marks or dashes; type plain ones. {remedy}"
    raise refusal(file, f"it is not valid TOML ({reason})", remedy, row)
