description: Prices under the economic dispatch. A price is the marginal cost of demand, and the value of lost load in a short hour.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  mean_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: "Mean over the hours."}
  demand_weighted_price_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: "Mean weighted by demand; null if there is none."}
  min_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: "Lowest in any hour of any sample."}
  max_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: "Highest in any hour of any sample."}
  at_voll_h: {type: number, unit: h, min: 0, max: 8760, description: "Hours priced at the value of lost load."}
  zero_price_h: {type: number, unit: h, min: 0, max: 8760, description: "Hours priced at zero or less."}
