description: Generation by technology under the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, region, technology]
columns:
  scenario:
  study_year:
  region:
  technology:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  generation_gwh: {type: number, unit: GWh, min: 0, description: "Output, at the grid side."}
  charge_gwh: {type: number, unit: GWh, min: 0, description: "Energy that stores take from the grid."}
  available_gwh: {type: number, unit: GWh, min: 0, description: "Available capacity, summed over the hours."}
  utilisation: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Output as a share of what was available; null if nothing was."}
  cost_eur: {type: number, unit: EUR, description: "Output at its marginal costs or offer prices."}
