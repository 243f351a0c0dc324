description: Fuel and carbon prices.
chapter: 4_resources
grain: [scenario, study_year, fuel]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  fuel: {type: text, description: Name of the fuel.}
  price_eur_per_gj: {type: number, unit: EUR/GJ, min: 0, description: Fuel price.}
  co2_t_per_gj: {type: number, unit: t/GJ, optional: true, min: 0, description: CO2 emitted for each GJ burnt.}
  co2_price_eur_per_t: {type: number, unit: EUR/t, optional: true, min: 0, description: Price of CO2.}
