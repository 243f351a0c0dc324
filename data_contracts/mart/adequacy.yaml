description: LOLE and EENS of each region and group, and whether its standards are met.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  samples:
  lole_h:
  lole_se_h:
  eens_gwh:
  eens_se_gwh:
  lole_ci_low_h:
  lole_ci_high_h:
  eens_ci_low_gwh:
  eens_ci_high_gwh:
  lolh_median_h:
  lolh_p95_h:
  ens_median_gwh:
  ens_p95_gwh:
  loss_of_load_days:
  demand_gwh:
  normalised_eens_ppm:
  lole_climate_sd_h:
    {type: number, unit: h, optional: true, min: 0, description: "Standard deviation of the climate years' LOLE; null with one climate year."}
  eens_climate_sd_gwh:
    {type: number, unit: GWh, optional: true, min: 0, description: "Standard deviation of the climate years' EENS; null with one climate year."}
  lole_standard_h:
  meets_standard:
  standard_within_ci:
    {type: flag, optional: true, description: "Whether more samples could change the verdict: a standard lies inside its confidence interval, and none is missed beyond doubt."}
  short_year_chance_high:
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
  replacement_reserve:
  synthetic:
  ens_cvar95_gwh: {type: number, unit: GWh, min: 0, description: "Mean energy not served in the worst 5% of samples. A sample on the edge counts in part, so with 20 or fewer it is the worst one."}
  eens_standard_ppm:
  meets_lole_standard:
  meets_eens_standard:
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
