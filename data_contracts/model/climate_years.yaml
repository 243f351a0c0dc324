description: The climate years that are sampled.
chapter: 2_scope
grain: [climate_year]
never_empty: true
columns:
  climate_year:
  weight: {type: number, unit: fraction, above: 0, max: 1, description: "Its share in every mean over the climate years. The weights add up to 1."}
