"""Settings of source files and derived demand."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from nraa.core.calendar import public_holidays, time_zones
from nraa.core.faults import listed
from nraa.core.names import nearest, normalise_name
from nraa.settings.fields import AnyYears, Choice, Count, Listed, Name, Number, Positive, SettingsGroup, Whole, Year

Hourly = Literal["demand", "metered_demand", "capacity_factors", "temperature", "fixed_flows"]
Unit = Literal["mw", "gw", "kw", "mwh", "gwh", "kwh", "fraction", "percent", "c", "k"]

_METERED = {"table", "years", "max_gap_h", "unit", "value_column"}
_COLUMNS = {"time_column", "hour_column", "zone_column", "climate_year_column"}
_HYDRO = {"technologies", "plants", "unit", "fill_gaps", "initial_level", "charge_efficiency"}
_OF_EVERY_FORMAT = {"format", "path", "zones", "time_zone", "stamped"}
_FIXED_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]) ?(\d\d?)(?::?00)?")
# For each format: the table that it feeds unless told otherwise, the options it needs, and those it may have.
_FORMATS: dict[str, tuple[str, set[str], set[str]]] = {
    "pecd": ("capacity_factors", set(), {"table", "years", "technologies", "unit"}),
    "pecd4": ("capacity_factors", set(), {"table", "years", "unit"}),
    "eraa_demand": ("demand", set(), {"years", "unit"}),
    "pemmdb": ("eraa_capacities", set(), {"years", "technologies"}),
    "eraa_capacities": ("eraa_capacities", set(), {"years", "technologies", "data_version", "status"}),
    "eraa_transfer_capacities": ("links", set(), {"years", "omit_borders", "forced_outage_rate", "mttr_h"}),
    "eraa_hydro": ("hydro_inflows", set(), _HYDRO),
    "eraa_unserved_energy": ("eraa_adequacy", {"samples"}, {"target_year"}),
    "eirgrid_system_data": ("metered_demand", set(), _METERED),
    "eirgrid_dashboard": ("metered_demand", set(), _METERED),
    "neso_demand": ("metered_demand", set(), _METERED),
    "series": ("", {"table", "unit", "time_zone"}, _METERED | _COLUMNS),
}
_Format = Literal[*_FORMATS]  # type: ignore[valid-type]
_OPTIONS_OF_TABLE = {
    "demand": {"scenario", "target_year", "spike_share"},
    "metered_demand": {"spike_share"},
    "capacity_factors": {"scenario", "target_year", "technology", "installed"},
    "fixed_flows": {"scenario", "target_year", "neighbour"},
    "eraa_capacities": {"scenario"},
    "links": {"scenario", "target_year"},
    "hydro_inflows": {"scenario", "target_year"},
}


def _time_zone(name: str) -> str:
    known = {normalise_name(zone): zone for zone in time_zones()}
    if normalise_name(name) in known:
        return known[normalise_name(name)]
    # The nearest name to an offset or an abbreviation is some other time: GMT+1 is near Etc/GMT+1, which is UTC-1.
    places = {zone.rpartition("/")[2]: zone for zone in sorted(known.values()) if "/" in zone and "Etc/" not in zone}
    near = nearest(name.rpartition("/")[2].replace(" ", "_"), places, cutoff=0.8)
    raise ValueError(f"name an IANA time zone, such as {places[near] if near else 'Europe/Paris'}, or UTC")


def _time_zone_of_stamps(name: str) -> str:
    """Return the standard spelling of an IANA time zone, or of a fixed offset such as `UTC+1`."""
    offset = _FIXED_OFFSET.fullmatch(normalise_name(name).replace("−", "-"))
    if offset and -12 <= (hours := int(offset[1] + offset[2])) <= 14:
        return f"UTC{hours:+}" if hours else "UTC"
    try:
        return _time_zone(name)
    except ValueError as error:
        raise ValueError(f"{error}; a time with no summer time may be whole hours from it, as UTC+1") from error


def iana_name(time_zone: str) -> str:
    """Return the IANA name of a source's `time_zone`. Those of fixed offsets have the opposite sign."""
    offset = _FIXED_OFFSET.fullmatch(time_zone.lower())
    return f"Etc/GMT{-int(offset[1] + offset[2]):+}" if offset else time_zone


def _iso_code(code: str) -> str:
    try:
        public_holidays(2000, code)
    except ValueError as error:
        raise ValueError("give an ISO 3166 code, like IE, FR or GB-NIR") from error
    return code


_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
_Names = Annotated[tuple[Name, ...], _ONE_OR_MORE]
_TimeZone = Annotated[str, AfterValidator(_time_zone)]
_Share = Annotated[Number, Field(ge=0, le=1)]
_LinkKind = Choice[Literal["hvac", "hvdc"]]
_Weights = Annotated[dict[Name, Positive], Field(min_length=1)]


class SourceFiles(SettingsGroup):
    """One `[sources.NAME]`."""

    format: Choice[_Format] = Field(description="Layout of the files.")
    path: Annotated[tuple[Annotated[str, Field(pattern=r"\S")], ...], _ONE_OR_MORE] = Field(
        min_length=1, description="Files or globs, within `source_folder`."
    )
    table: Choice[Hourly | None] = Field(None, description="Table to feed; by default the format's own.")
    zones: dict[Name, Annotated[_Names, Field(min_length=1)] | _Weights] = Field(
        {}, description="Each region's zone, zones to add up, or zones with weights; by default the region's own name."
    )
    years: AnyYears = Field((), description="Years to take; for capacities and transfer capacities, target years.")
    scenario: Name | None = Field(None, description="Scenario that the files apply to; by default all.")
    target_year: Year | None = Field(None, description="Year that the files describe, if they do not say.")
    technology: Name | None = Field(None, description="Technology that the capacity factors are of.")
    technologies: dict[Name, _Names] = Field({}, description="The publisher's names for each technology.")
    neighbour: Name | None = Field(None, description="Outside region that the fixed flows come from.")
    unit: Choice[Unit | None] = Field(None, description="Unit of the values; energy is for each time step.")
    time_zone: Annotated[str, AfterValidator(_time_zone_of_stamps)] | None = Field(
        None, description="Time zone of stamps that state none, as `Europe/Paris` or `UTC+1`; by default the format's."
    )
    stamped: Choice[Literal["start", "end"]] = Field("start", description="What a stamp marks of its step.")
    time_column: Name | None = Field(None, description="Column of stamps or dates; by default found by its content.")
    hour_column: Name | None = Field(None, description="Column of hours or periods of the day, beside one of dates.")
    climate_year_column: Name | None = Field(None, description="Column of climate years, beside dummy dates.")
    zone_column: Name | None = Field(None, description="Column that names the zone, in a long table.")
    value_column: _Names = Field((), description="Column or field of values, or several to add up.")
    installed: str | _Weights | None = Field(
        None, description="MW installed in each zone, or a file of dated farms, to turn output into capacity factors."
    )
    max_gap_h: Number = Field(12.0, ge=0, le=168, description="Longest gap that is repaired.")
    spike_share: Number = Field(
        0.3, ge=0, le=1, description="Demand this far from its usual shape is a spike; 0 repairs none."
    )
    data_version: Name | None = Field(None, description="DATA_VERSION to take; needed if the file has several.")
    status: _Names = Field((), description="STATUS to take; needed if the file has several.")
    omit_borders: _Names = Field((), description="Borders to leave out, as `IE-GB`, where the study has its own links.")
    forced_outage_rate: dict[_LinkKind, _Share] = Field(
        {}, description="Forced outage rate of `HVAC` or `HVDC` links, in place of the workbook's."
    )
    mttr_h: Positive | None = Field(
        None, description="Mean time to repair a link; 168 h, with a warning, if not given."
    )
    plants: _Names = Field((), description="Kinds of hydro plant to take; by default all.")
    fill_gaps: bool = Field(False, description="Whether a gap in an inflow takes the mean of the other climate years.")
    initial_level: _Share | None = Field(
        None, description="Level at which reservoirs start and end the year; by default mid-range in week 1, or 0.5."
    )
    charge_efficiency: Annotated[Number, Field(gt=0, le=1)] | None = Field(
        None, description="Cycle efficiency of the pumped storage that the files give; by default 0.75."
    )
    samples: Count | None = Field(
        None, description="Monte Carlo years behind the unserved energy: weather scenarios times outage samples."
    )

    @property
    def feeds(self) -> str:
        """The short name of the staging table that the files add rows to."""
        return self.table or _FORMATS[self.format][0]

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        _, needed, allowed = _FORMATS[self.format]
        given = {name for name, field in type(self).model_fields.items() if getattr(self, name) != field.default}
        if self.feeds == "capacity_factors" and not self.technologies:
            needed = needed | {"technology"}
        if self.feeds == "fixed_flows":
            needed = needed | {"neighbour"}
        # The usual column of these is demand, which must not pass for anything else.
        is_not_demand = self.format == "neso_demand" and not self.feeds.endswith("demand")
        if self.zone_column or is_not_demand or (self.format, self.feeds) == ("eirgrid_system_data", "fixed_flows"):
            needed = needed | {"value_column"}
        if lacking := sorted(needed - given):
            raise ValueError(f"add {listed(lacking)}")
        allowed = _OF_EVERY_FORMAT | needed | allowed | _OPTIONS_OF_TABLE.get(self.feeds, set())
        if self.technologies:
            allowed -= {"technology"}
        if unused := sorted(given - allowed):
            raise ValueError(f"delete {listed(unused)}, which format {self.format} does not use for {self.feeds}")
        if self.feeds == "hydro_inflows" and self.unit not in (None, "mwh", "gwh"):
            raise ValueError("give the unit of inflows as mwh or gwh, for each day or week")
        averaged = self.feeds in ("capacity_factors", "temperature")
        if averaged and any(isinstance(zones, tuple) and len(zones) > 1 for zones in self.zones.values()):
            raise ValueError("give zones that are averaged their weights, as in GB = { UK01 = 2, UK02 = 1 }")
        return self

    def weights(self, regions: list[str]) -> dict[str, dict[str, float]]:
        """Return the weight of each zone in each region. Without `zones`, each of `regions` is its own zone."""
        zones = self.zones or {region: (region,) for region in regions}
        return {region: dict.fromkeys(each, 1.0) if isinstance(each, tuple) else each for region, each in zones.items()}


class SectorDemand(SettingsGroup):
    """One `[sector_demand.REGION]`."""

    time_zone: _TimeZone | None = Field(None, description="Whose clock; by default the region's `time_zone`.")
    holidays: Annotated[Name, AfterValidator(_iso_code)] = Field(description="Whose public holidays, as `GB-NIR`.")
    calendar_year: Year | None = Field(
        None, description="Year whose weekdays, holidays and clock changes are taken; by default the study year."
    )
    peak_hours: Listed[Annotated[Whole, Field(ge=0, le=23)]] = Field(
        (17, 18), min_length=1, max_length=12, description="Clock hours that heat pumps and data centres avoid."
    )
    heating_below_c: Number = Field(
        15.5, ge=5, le=25, description="Temperature below which buildings and vehicles are heated."
    )
    shape_years: Whole = Field(
        5, ge=1, description="How many of the latest metered years the hourly shape is fitted on."
    )
    load_factor_trend: Annotated[Number, Field(ge=-0.05, le=0.05)] | None = Field(
        None, description="Change in the load factor each year; by default that of the history."
    )


class SourceSettings(SettingsGroup):
    """Settings of the publishers' files, and of the regions whose demand is forecast by sector."""

    source_folder: str = Field(".", description="Folder of the sources' files, from the study's own.")
    sources: dict[Name, SourceFiles] = Field({}, description="Publishers' files to read, each as `[sources.NAME]`.")
    sector_demand: dict[Name, SectorDemand] = Field(
        {}, description="Regions whose demand is forecast by sector, each as `[sector_demand.REGION]`."
    )

    @property
    def has_hydro_source(self) -> bool:
        """Whether any source gives hydro plants or their water."""
        return any(source.feeds == "hydro_inflows" for source in self.sources.values())
