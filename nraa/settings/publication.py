"""Settings of the publication: its sensitivities."""

from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from nraa.settings.fields import Name, Number, SettingsGroup, Whole


def _as_cell(value: object) -> object:
    """Return a value as text, which is then read as a table's cell would be."""
    if value is None:
        return ""
    return str(value) if isinstance(value, int | float | date) else value


_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str | dict) else value)
_Cells = Annotated[dict[str, Annotated[str, BeforeValidator(_as_cell)]], Field(min_length=1)]
_Size = Annotated[Number, Field(ge=0, le=1e6)]


class Change(SettingsGroup):
    """One `[sensitivities.NAME]`. Resources are chosen by name, by technology, or as `IE:wind` or `IE/wind`."""

    remove: Annotated[tuple[Name, ...], _ONE_OR_MORE] = Field((), description="Resources to take out.")
    update: dict[Name, _Cells] = Field(
        {}, description="New values for columns of resources, or for the reserves and caps of a region or group."
    )
    delay_months: dict[Name, Annotated[Whole, Field(ge=1, le=1200)]] = Field(
        {}, description="Months by which resources start later."
    )
    scale_capacity: dict[Name, _Size] = Field({}, description="Factors on the MW, and a store's MWh, of resources.")
    scale_imports: dict[Name, _Size] = Field(
        {}, description="Factors on the links and fixed flows into a region or group from outside it, and on its cap."
    )
    add: dict[Name, Annotated[tuple[_Cells, ...], _ONE_OR_MORE, Field(min_length=1)]] = Field(
        {}, description="New resources, reserves, caps, profiles, inflows or temperature curves, by table."
    )
    scale_demand: dict[Name, _Size] = Field({}, description="Factors on every hour's demand in a region or group.")
    add_demand_mw: dict[Name, _Size] = Field({}, description="Flat load to add to a region.")
    settings: dict[str, str | float] = Field(
        {}, description="Other values of the settings for storage strategy, sharing, reserve and threshold."
    )

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not any(dict(self).values()):
            raise ValueError(f"give it a change: {', '.join(type(self).model_fields)}")
        return self


class PublicationSettings(SettingsGroup):
    """The sensitivities that are published beside the study's own figures."""

    sensitivities: dict[Name, Change] = Field(
        {}, description="Changes to the study that are assessed on the same draws, each as `[sensitivities.NAME]`."
    )
