description: The output of each unit, store and renewable technology, in each sample that got the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, climate_year, outage_pattern, region, kind, name]
by_study_year: true
columns:
  scenario:
  study_year:
  climate_year:
  outage_pattern:
  region:
  kind: {type: text, choices: [unit, store, renewable], description: "Kind of resource."}
  name: {type: text, description: "Name of the unit or store, or a renewable's technology."}
  technology:
  available_mwh: {type: number, unit: MWh, min: 0, description: "Available capacity, summed over the hours."}
  generation_mwh: {type: number, unit: MWh, min: 0, description: "Output, at the grid side."}
  secondary_fuel_mwh: {type: number, unit: MWh, min: 0, description: "The part of the output that is on a secondary fuel."}
  charge_mwh: {type: number, unit: MWh, min: 0, description: "Energy that a store takes from the grid."}
  run_h: {type: integer, unit: h, min: 0, max: 8760, description: "Hours with any output."}
  cost_eur: {type: number, unit: EUR, description: "Output at its marginal costs or offer prices."}
