description: The costs of each sample that got the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, climate_year, outage_pattern]
by_study_year: true
columns:
  scenario:
  study_year:
  climate_year:
  outage_pattern:
  operating_cost_eur: {type: number, unit: EUR, description: "Cost of all regions, unserved energy excluded; the sum of the next five."}
  fuel_cost_eur: {type: number, unit: EUR, min: 0, description: "Fuel, of units with no offer price."}
  co2_cost_eur: {type: number, unit: EUR, min: 0, description: "CO2, of units with no offer price."}
  vom_cost_eur: {type: number, unit: EUR, description: "Variable operation and maintenance, of units with no offer price."}
  offer_cost_eur: {type: number, unit: EUR, description: "Output of units with an offer price or bands, at those prices."}
  wheeling_cost_eur: {type: number, unit: EUR, min: 0, description: "Charges on the links."}
  unserved_cost_eur: {type: number, unit: EUR, min: 0, description: "Unserved energy at the value of lost load."}
