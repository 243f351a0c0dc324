description: The demand, shortfall and prices of each region, in each sample that got the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, climate_year, outage_pattern, region]
by_study_year: true
columns:
  scenario:
  study_year:
  climate_year:
  outage_pattern:
  region:
  demand_mwh: {type: number, unit: MWh, min: 0, description: "Energy demand."}
  fixed_import_mwh: {type: number, unit: MWh, description: "Net imports from outside the study, less any that are spilt or cut."}
  lolh: {type: integer, unit: h, min: 0, max: 8760, description: "Loss-of-load hours in the economic dispatch."}
  ens_mwh: {type: number, unit: MWh, min: 0, description: "Energy not served in the economic dispatch."}
  adequacy_lolh: {type: integer, unit: h, min: 0, max: 8760, description: "Loss-of-load hours of the same sample in the adequacy path."}
  adequacy_ens_mwh: {type: number, unit: MWh, min: 0, description: "Energy not served in the same sample in the adequacy path."}
  reserve_shortfall_mwh: {type: number, unit: MWh, min: 0, description: "Replacement reserve not held, summed over hours."}
  mean_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: "Mean over the hours of the marginal cost of demand."}
  demand_cost_eur: {type: number, unit: EUR, description: "Demand at the hourly prices."}
  min_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: "Lowest hourly price."}
  max_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: "Highest hourly price."}
  at_voll_h: {type: integer, unit: h, min: 0, max: 8760, description: "Hours priced at the value of lost load."}
  zero_price_h: {type: integer, unit: h, min: 0, max: 8760, description: "Hours priced at zero or less."}
