description: How far each case has converged at its last sample (NRAA 5.6), and whether it meets its goal.
chapter: 5_1_monte_carlo
grain: [scenario, study_year]
never_empty: true
columns:
  scenario:
  study_year:
  convergence_region:
  outage_patterns: {type: integer, min: 1, description: Samples run for each climate year.}
  samples:
  eens_gwh:
  eens_se_gwh:
  alpha:
  relative_change:
  relative_error: {type: number, unit: fraction, optional: true, min: 0, description: "Stratified standard error of EENS as a share of it; null with one pattern or no shortfall."}
  convergence_theta:
  target_precision:
  converged: {type: flag, optional: true, description: "Whether every goal that was set is met; null if none was. A precision counts only with samples enough."}
  status:
    type: text
    description: >-
      'converged', 'not converged at the cap' or 'no goal set'; or 'theta met, but imprecise', if theta is the only goal
      and the error of EENS is above 25%. With 'no shortfall seen', alpha is undefined and no goal can be met.
  short_year_chance_high:
  lole_high_h: {type: number, unit: h, optional: true, min: 0, description: "If no sample was short, short_year_chance_high times the horizon: a 95% upper bound on LOLE that assumes nothing."}
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
  eens_samples_needed:
  sampling_status:
