"""The kinds of value that settings take."""

from collections.abc import Hashable, Sequence
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from nraa.core.names import identifier, normalise_name, tidy

_Item = TypeVar("_Item", bound=Hashable)


def _distinct(items: Sequence[_Item]) -> Sequence[_Item]:
    if len({normalise_name(str(item)) for item in items}) < len(items):
        raise ValueError("list each entry once")
    return items


def _as_list(value: object) -> object:
    """A lone value, or values between commas, may stand for a list."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return [value] if isinstance(value, int) else value


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


LISTED = (BeforeValidator(_as_list), AfterValidator(_distinct))
FIGURE = BeforeValidator(_not_a_flag)
CHOICE = BeforeValidator(lambda value: identifier(value) if isinstance(value, str) else value)
Name = Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True), AfterValidator(tidy)]
Year = Annotated[int, FIGURE, Field(ge=1900, le=2190)]
Hours = Annotated[float, FIGURE, Field(ge=0, le=8760)]


class SettingsGroup(BaseModel):
    """Some of a study's settings, or a table within them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
