"""The kinds of value that settings take."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from nraa.core.names import identifier, normalise_name, tidy


def _distinct(items: Sequence[object]) -> Sequence[object]:
    if len({normalise_name(str(item)) for item in items}) < len(items):
        raise ValueError("list each entry once")
    return items


def _as_list(value: object) -> object:
    """Return a lone value, or values between commas, as a list."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return [value] if isinstance(value, int) else value


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


_T = TypeVar("_T")
Listed = Annotated[tuple[_T, ...], BeforeValidator(_as_list), AfterValidator(_distinct)]  # with no repeats
# One of the literals `_T`, in any spelling.
Choice = Annotated[_T, BeforeValidator(lambda value: identifier(value) if isinstance(value, str) else value)]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Name = Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True), AfterValidator(tidy)]
Year = Annotated[Whole, Field(ge=1900, le=2190)]
Hours = Annotated[Number, Field(ge=0, le=8760)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[Whole, Field(ge=1)]
AnyYears = Listed[Annotated[Whole, Field(ge=0, le=9999)]]


class SettingsGroup(BaseModel):
    """Some of a study's settings, or a table within them."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
