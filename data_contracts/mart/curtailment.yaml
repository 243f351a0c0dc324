description: Renewable output that the economic dispatch cannot use.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, region, technology]
columns:
  scenario:
  study_year:
  region:
  technology:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  available_gwh: {type: number, unit: GWh, min: 0, description: "What the weather allows."}
  curtailed_gwh: {type: number, unit: GWh, min: 0, description: "The part that is not generated."}
  curtailed_share: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "The one over the other; null if nothing is available."}
