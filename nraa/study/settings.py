"""A study's settings: their meanings, defaults and ranges."""

from collections.abc import Hashable, Sequence
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from nraa import limits
from nraa.reading.names import fold, identifier, tidy

STUDY_FORMAT = 1

_Item = TypeVar("_Item", bound=Hashable)


def _distinct(items: Sequence[_Item]) -> Sequence[_Item]:
    if len({fold(str(item)) for item in items}) < len(items):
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


_Listed = (BeforeValidator(_as_list), AfterValidator(_distinct))
_Figure = BeforeValidator(_not_a_flag)
_Choice = BeforeValidator(lambda value: identifier(value) if isinstance(value, str) else value)
_Name = Annotated[str, Field(pattern=r"\S", coerce_numbers_to_str=True), AfterValidator(tidy)]
_Year = Annotated[int, _Figure, Field(ge=1900, le=2190)]
_Hours = Annotated[float, _Figure, Field(ge=0, le=8760)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    format_version: Annotated[int, _Figure] = Field(STUDY_FORMAT, ge=1, description="Version of the study's format.")
    name: _Name = Field(description="Name of the study.")
    publication_year: _Year = Field(description="Year of publication.")
    synthetic: bool = Field(False, description="Label the results as coming from made-up inputs.")
    study_years: Annotated[tuple[_Year, ...], *_Listed] = Field(
        (),
        min_length=1,
        max_length=limits.STUDY_YEARS,
        description="Years to assess; by default the ten after publication.",
    )
    scenarios: Annotated[tuple[_Name, ...], *_Listed] = Field(
        (), min_length=1, description="Scenarios to assess; by default those in the demand, else `median`."
    )
    climate_years: Annotated[tuple[Annotated[int, _Figure, Field(ge=0, le=9999)], ...], *_Listed] = Field(
        (), min_length=1, description="Climate years to sample; by default those in the demand."
    )
    outage_patterns: Annotated[int, _Figure] = Field(20, ge=1, description="Samples for each climate year.")
    seed: Annotated[int, _Figure] = Field(1, ge=0, lt=2**63, description="Seed of all random numbers.")
    shortfall_threshold_mw: Annotated[float, _Figure] = Field(
        1.0,
        ge=0,
        description="A loss-of-load hour is short by more than this. Unserved energy counts in full.",
    )
    storage_strategy: Annotated[Literal["ddvoll"], _Choice] = Field(
        "ddvoll", description="Rule that spreads shortfall over time."
    )
    shortfall_sharing: Annotated[Literal["local_first", "pro_rata"], _Choice] = Field(
        "local_first", description="Rule that spreads shortfall over regions."
    )
    dispatch: Annotated[Literal["adequacy"], _Choice] = Field("adequacy", description="How each sample is dispatched.")
    voll_eur_per_mwh: Annotated[float, _Figure] = Field(15000.0, gt=0, description="Value of lost load.")
    group_standards_h: dict[_Name, _Hours] = Field({}, description="LOLE standards of groups, as `{ SEM = 3 }`.")
    capacity_value: Annotated[tuple[_Name, ...], *_Listed] = Field(
        (), max_length=0, description="Resources to value. This version values none, so it must be empty."
    )

    @property
    def years(self) -> tuple[int, ...]:
        """The study years, in order."""
        return tuple(sorted(self.study_years or range(self.publication_year + 1, self.publication_year + 11)))
