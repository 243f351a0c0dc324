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
    """One `[sensitivities.NAME]`. Resources are chosen by name, by technology, or as `IE:wind` or `IE/wind`.

    The changes apply in the order in which they are listed here.
    """

    remove: Annotated[tuple[Name, ...], _ONE_OR_MORE] = Field(
        (),
        description=(
            "Resources to take out, with their offer bands, planned outages and inflow, as `['ocgt']`. A shared "
            "reservoir keeps its inflow. A unit that a hydro reservoir or an energy limit names is refused: scale it "
            "to 0 instead."
        ),
    )
    update: dict[Name, _Cells] = Field(
        {},
        description=(
            "New values for columns of resources, as `{ ccgt = { forced_outage_rate = 0.15 } }`. It can also set the "
            "reserves of a region or group, or a region's exchange limits, in every case, as `{ SEM = { frr_mw = 400 "
            "} }`. `''` makes a cell blank, which lifts a cap."
        ),
    )
    delay_months: dict[Name, Annotated[Whole, Field(ge=1, le=1200)]] = Field(
        {},
        description=(
            "Months by which resources start later, as `{ FR_IE = 24 }`. A resource with no `start_date`, whose rows "
            "begin in a later study year, is delayed from that 1 January."
        ),
    )
    scale_capacity: dict[Name, _Size] = Field(
        {},
        description=(
            "Factors on the MW of resources, as `{ 'IE/wind' = 0.9 }`. They also scale a store's MWh, and both limits"
            " of a link."
        ),
    )
    scale_imports: dict[Name, _Size] = Field(
        {},
        description=(
            "Factors on the links and fixed flows into a region or group from outside it, and on its `max_import_mw`,"
            " as `{ SEM = 0.5 }`. Exports stay, and so does a cap that also covers a link within the group."
        ),
    )
    add: dict[Name, Annotated[tuple[_Cells, ...], _ONE_OR_MORE, Field(min_length=1)]] = Field(
        {},
        description=(
            "New rows by table, as `{ links = [{ ... }, { ... }] }`. The tables are `units`, `storage`, `links`, "
            "`renewables`, `reserves`, `exchange_limits`, `availability_profiles`, `storage_inflows` and "
            "`temperature_outages`. Renewables join the capacity that is there."
        ),
    )
    scale_demand: dict[Name, _Size] = Field(
        {}, description=("Factors on every hour's demand in a region or group, as `{ IE = 1.05 }`.")
    )
    add_demand_mw: dict[Name, _Size] = Field({}, description="Flat load to add to a region, as `{ IE = 100 }`.")
    settings: dict[str, str | float] = Field(
        {},
        description=(
            "Other values of `storage_strategy`, `shortfall_sharing`, `replacement_reserve` or "
            "`shortfall_threshold_mw`."
        ),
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
