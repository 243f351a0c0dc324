description: How much each unit runs under the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, unit]
columns:
  scenario:
  study_year:
  unit:
  region:
  technology:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  run_h: {type: number, unit: h, min: 0, max: 8760, description: "Hours with any output."}
  max_run_h: {type: integer, unit: h, min: 0, max: 8760, description: "The most in any sample."}
  full_load_h: {type: number, unit: h, optional: true, min: 0, description: "Output over rated capacity, which is what a limit on run hours counts; null with no capacity."}
  generation_gwh: {type: number, unit: GWh, min: 0, description: "Output."}
  secondary_fuel_gwh: {type: number, unit: GWh, min: 0, description: "The part of the output that is on a secondary fuel."}
