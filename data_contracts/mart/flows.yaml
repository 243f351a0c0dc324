description: Flows on the links under the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, link]
columns:
  scenario:
  study_year:
  link:
  from_region:
  to_region:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  forward_gwh: {type: number, unit: GWh, min: 0, description: "Flow from from_region to to_region."}
  backward_gwh: {type: number, unit: GWh, min: 0, description: "Flow the other way."}
  net_gwh: {type: number, unit: GWh, description: "Forward less backward."}
