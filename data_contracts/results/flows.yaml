description: The use of each link, in each sample that got the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, climate_year, outage_pattern, link]
by_study_year: true
columns:
  scenario:
  study_year:
  climate_year:
  outage_pattern:
  link:
  from_region:
  to_region:
  forward_mwh: {type: number, unit: MWh, min: 0, description: "Flow from from_region to to_region."}
  backward_mwh: {type: number, unit: MWh, min: 0, description: "Flow the other way."}
  full_h: {type: integer, unit: h, min: 0, max: 8760, description: "Hours at its limit, either way."}
  congested_h: {type: integer, unit: h, min: 0, max: 8760, description: "Hours at its limit with a price difference above its wheeling charge."}
  congestion_rent_eur: {type: number, unit: EUR, description: "Flow times the price difference."}
