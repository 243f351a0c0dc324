"""Settings of the answers in MW, and of the analytic methods."""

from typing import Annotated, Literal

from pydantic import Field

from nraa.settings.fields import Choice, Count, Hours, Listed, Name, Number, Positive, SettingsGroup, Whole


class Entrant(SettingsGroup):
    """The costs of one kind of new plant, in `new_entrants`."""

    fixed_eur_per_mw_year: Positive = Field(description="Fixed cost of new entry.")
    variable_eur_per_mwh: Number = Field(0.0, ge=0, description="Variable cost of new entry.")
    derating: Positive = Field(1.0, le=1, description="Its de-rating factor, K.")


class AnalysisSettings(SettingsGroup):
    """Settings of the surplus, capacity values, de-rating factors, capacity requirement and analytic methods."""

    group_standards_h: dict[Name, Hours] = Field({}, description="LOLE standards of groups, as `{ SEM = 3 }`.")
    group_eens_standards_ppm: dict[Name, Annotated[Number, Field(ge=0, le=1e6)]] = Field(
        {}, description="EENS standards of groups, in millionths of their demand, as `{ SEM = 20 }`."
    )
    search_tolerance_mw: Positive = Field(
        0.1, ge=0.001, le=100, description="Every search in MW stops when its bracket is this narrow."
    )
    surplus_steps: Count = Field(
        30, description="The most 100 MW steps solved on the way to the standard; a longer way is thinned to as many."
    )
    surplus_representative_years: Count | None = Field(
        None, description="Average the surplus of this many representative climate years, instead of pooling all."
    )
    surplus_climate_years: Listed[Whole] = Field(
        (), description="Average the surplus of these climate years, instead of pooling all."
    )
    surplus_outage_patterns: Count | None = Field(
        None, description="Samples for each climate year in the surplus search; by default those of the assessment."
    )

    capacity_value: Listed[Name] = Field(
        (),
        description="Units, stores, links or technologies to value, each against the system without it. "
        "`IE:wind_onshore` or `IE/wind_onshore` is a technology in one region.",
    )
    marginal_capacity_value: Listed[Name] = Field(
        (), description="Resources, named likewise, of which to value a little more."
    )
    marginal_increment: Positive = Field(0.05, le=10, description="How much more, as a share of their capacity.")
    conventional_outage_rate: Annotated[Number, Field(ge=0, lt=1)] | None = Field(
        None, description="Also find equivalent conventional capacity, as a unit with this forced outage rate."
    )
    conventional_mttr_h: Positive = Field(50.0, description="That unit's mean time to repair.")
    link_sweep_mw: Listed[Positive] = Field(
        (), description="Other sizes at which each valued link, existing or candidate, is valued too."
    )

    derating_regions: Listed[Name] = Field((), description="Regions or groups to make a de-rating table for.")
    derating_durations_h: Listed[Positive] = Field((0.5, 1, 2, 4, 6, 8), description="Storage durations in that table.")
    derating_increment_mw: Positive = Field(100.0, description="Capacity of each technology that is added for it.")
    derating_at_standard: bool = Field(True, description="First bring the region to its standard, if it has one.")
    new_entrants: dict[Name, Entrant] = Field(
        {},
        description="Costs of new entry for the economic standard, as `{ ocgt = { fixed_eur_per_mw_year = 90000, "
        "variable_eur_per_mwh = 200, derating = 0.9 } }`.",
    )

    net_cone_eur_per_mw_year: Annotated[Number, Field(ge=0, le=1e12)] | None = Field(
        None,
        description="Net cost of new entry, for each MW of perfect plant. Setting it asks for the capacity requirement "
        "of each region or group with a standard.",
    )
    derate_requirement: bool = Field(True, description="Also state it in de-rated MW, which takes most of its time.")
    derating_sizes_mw: Listed[Positive] = Field(
        (),
        description="Sizes of new unit and store in the requirement's de-rating table, beside those of the fleet's "
        "units; by default `derating_increment_mw`.",
    )

    analytic_regions: Listed[Name] = Field(
        (), description="Regions to make an outage table, hourly LOLP and probabilistic production costing for."
    )
    lolp_curve: Choice[Literal["constant", "planned", "garver"]] = Field(
        "constant",
        description="Their hourly LOLP: from one curve, from curves that follow planned outages, or Garver's.",
    )
    lolp_flat_beyond_mw: Annotated[Number, Field(ge=0)] | None = Field(
        None, description="Margin beyond which that curve is flat."
    )
    garver_mw: Positive | None = Field(None, description="Garver's m: the fall in load that divides the risk by e.")
    capacity_pot_eur: Positive | None = Field(None, description="Payment to allocate over each region's hours by LOLP.")
