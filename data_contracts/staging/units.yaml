description: Generating and demand side units.
chapter: 4_resources
grain: [scenario, study_year, unit]
never_empty: true
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  unit:
  region:
  technology:
  capacity_mw:
  forced_outage_rate:
  partial_outage_rate:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Share of the whole year on partial outage, besides the forced rate."}
  partial_outage_mw:
    {type: number, unit: MW, optional: true, min: 0, description: "Capacity lost in a partial outage. Ratings and profiles scale what is left."}
  mttr_h:
  scheduled_outage_h:
  maintenance_frequency:
  rating_factor:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Share of the capacity that is usable; if blank, its class's ambient factors or DSU availability, else 1."}
  max_daily_capacity_factor:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Limit on a day's energy, as a share of 24 × capacity_mw."}
  profile: {type: text, optional: true, description: "Profile in availability_profiles that scales the rating, hour by hour."}
  run_hour_limit_h:
    {type: integer, unit: h, optional: true, min: 1, max: 8760, description: "Yearly limit that confines the unit to evening windows: 500, 1500, or one in run_hour_windows."}
  stack: {type: text, optional: true, description: "Exhaust shared with other units, which then share their windows."}
  fuel: {type: text, optional: true, description: "Fuel burnt, from the fuels table."}
  efficiency: {type: number, unit: fraction, optional: true, above: 0, max: 1, description: Net efficiency.}
  heat_rate_gj_per_mwh:
    {type: number, unit: GJ/MWh, optional: true, min: 3.6, max: 100, description: "Net heat rate, in place of the efficiency."}
  secondary_fuel: {type: text, optional: true, description: "Fuel burnt when it is the cheaper, or when a limit holds back the first."}
  secondary_efficiency:
    {type: number, unit: fraction, optional: true, above: 0, max: 1, description: "Net efficiency on the secondary fuel; the same as on the first if blank."}
  vom_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, default: 0, description: Variable operation and maintenance cost.}
  offer_price_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: Price at which the unit offers its output.}
  start_date:
  end_date:
  delivery_delay_months:
  delivery_probability:
