description: How hard each store works under the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, unit]
columns:
  scenario:
  study_year:
  unit:
  region:
  technology:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  discharge_gwh: {type: number, unit: GWh, min: 0, description: "Output, at the grid side."}
  charge_gwh: {type: number, unit: GWh, min: 0, description: "Energy taken from the grid."}
  cycles: {type: number, optional: true, min: 0, description: "Energy drawn from the store, in multiples of its usable energy; null if it has none."}
  run_h: {type: number, unit: h, min: 0, max: 8760, description: "Hours with any output."}
