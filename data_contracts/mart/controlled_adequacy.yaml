description: LOLE and EENS with smaller errors than in mart.adequacy. Empty unless variance_reduction is set.
chapter: further_methods
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  samples:
  lole_h: {min: null, max: null, description: "Loss of load expectation. It has no bias, so it may fall below zero where shortfall is very rare."}
  lole_se_h:
  eens_gwh: {min: null, description: "Expected energy not served. It has no bias, so it may fall below zero where shortfall is very rare."}
  eens_se_gwh:
  lole_ci_low_h:
  lole_ci_high_h:
  lole_standard_h:
  meets_standard:
  standard_within_ci: {type: flag, optional: true, description: Whether the verdict could change within the 95% confidence intervals.}
  eens_standard_ppm:
  demand_gwh:
  meets_lole_standard:
  meets_eens_standard:
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
  synthetic:
  lole_gain: {type: number, optional: true, min: 0, description: How many times as many samples the plain mean needs for this precision in LOLE.}
  eens_gain: {type: number, optional: true, min: 0, description: How many times as many samples the plain mean needs for this precision in EENS.}
  variance_reduction: {type: text, choices: [control_variates, importance_sampling], description: The method used. The economic dispatch always gets control variates.}
