description: ERAA's capacities in each case, interpolated between its target years.
chapter: 4_resources
grain: [scenario, study_year, region, technology]
columns:
  scenario:
  study_year:
  region:
  technology:
  kind: {type: text, choices: [units, storage, renewables, ignored], description: Table that the capacity went to.}
  capacity_mw: {min: null}
  units: {type: integer, optional: true, min: 0, description: Number of units or stores that it is split into.}
  charge_mw: {optional: true}
  energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: Energy in the stores when they are full.}
  eraa_outage_rate:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: ERAA's capacity-weighted forced outage rate.}
  band_of: {type: text, optional: true, description: "For a band of demand response, the technology that it is part of."}
  eraa_rating_factor:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: Share of the capacity that is left after ERAA's derating.}
  eraa_daily_capacity_factor:
    {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Hours a day that a band can run, over 24."}
  eraa_price_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: Price at which a band is activated.}
