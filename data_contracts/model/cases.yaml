description: Each scenario and study year that is assessed, with the settings that decide its results.
grain: [scenario, study_year]
never_empty: true
columns:
  scenario:
  study_year:
  horizon_h: {type: integer, unit: h, min: 1, max: 8760, description: Hours in a sample.}
  outage_patterns: {type: integer, min: 1, description: "Samples for each climate year, in the first round; mart.convergence has the number run."}
  max_outage_patterns: {type: integer, min: 1, description: The most that rounds for convergence may bring that number to.}
  convergence_theta:
  target_precision:
  convergence_region:
  seed: {type: long, min: 0, description: Seed of all random numbers.}
  shortfall_threshold_mw:
  storage_strategy:
  shortfall_sharing:
  replacement_reserve:
  synthetic:
