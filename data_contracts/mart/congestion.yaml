description: Congestion on the links under the economic dispatch.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, link]
columns:
  scenario:
  study_year:
  link:
  from_region:
  to_region:
  samples: {description: Samples that got the economic dispatch. The figures are their means.}
  full_h: {type: number, unit: h, min: 0, max: 8760, description: "Hours at its limit, either way."}
  congested_h: {type: number, unit: h, min: 0, max: 8760, description: "Hours at its limit with a price difference above its wheeling charge."}
  congestion_rent_eur: {type: number, unit: EUR, description: "Flow times the price difference."}
