description: Each scenario and study year that is assessed, with the settings that decide its results.
chapter: 3_demand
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
  loss_hours_time_limit_s: {type: number, unit: s, above: 0, description: "The most that min_lol or max_lol may search in one sample."}
  shortfall_sharing:
  replacement_reserve:
  dispatch: {type: text, description: "Whether the indicators come from the adequacy path or the economic dispatch."}
  voll_eur_per_mwh: {type: number, unit: EUR/MWh, above: 0, description: Value of lost load.}
  economic_samples: {type: long, min: 0, description: "Samples of each study year that also get the economic dispatch, under the adequacy path."}
  economic_step_days: {type: integer, unit: days, min: 1, description: Days that each step of the economic dispatch settles.}
  economic_look_ahead_days: {type: integer, unit: days, min: 0, description: Further days that each step sees.}
  synthetic:
