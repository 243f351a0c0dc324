description: The climate years that are sampled, each with equal weight.
chapter: 2_scope
grain: [climate_year]
never_empty: true
columns:
  climate_year:
