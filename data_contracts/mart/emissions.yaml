description: Fuel burnt and CO2 emitted under the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, region, fuel]
columns:
  scenario:
  study_year:
  region:
  fuel: {type: text, description: "Fuel, primary or secondary."}
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  generation_gwh: {type: number, unit: GWh, min: 0, description: "Output on this fuel."}
  fuel_gj: {type: number, unit: GJ, optional: true, min: 0, description: "Fuel burnt; null if a unit has no efficiency."}
  co2_t: {type: number, unit: t, optional: true, min: 0, description: "CO2 emitted; null if that, or the fuel's CO2 content, is not given."}
