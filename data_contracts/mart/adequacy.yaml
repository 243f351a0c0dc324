description: LOLE and EENS of each region and group, and whether its standard is met.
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
  meets_standard: {type: flag, optional: true, description: "Whether LOLE is at most the standard; null if there is none."}
  standard_within_ci:
    {type: flag, optional: true, description: "Whether the standard lies inside the confidence interval, so that more samples could change the verdict."}
  short_year_chance_high:
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
  replacement_reserve:
  synthetic:
