description: The climate years that are sampled.
chapter: 2_scope
grain: [climate_year]
never_empty: true
columns:
  climate_year:
  weight: {type: number, unit: fraction, above: 0, max: 1, description: "Its share in every mean over the climate years. The weights add up to 1."}
  relative_weight: {type: number, min: 1, description: "Its weight as a multiple of the least, so that a year with 2 counts as if it were given twice."}
