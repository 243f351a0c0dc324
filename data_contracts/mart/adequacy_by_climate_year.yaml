description: LOLE and EENS of each region and group under the weather of one year.
chapter: 5_2_indicators
grain: [scenario, study_year, region, climate_year]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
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
  meets_standard:
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
  lole_samples_needed: {description: "If this climate year has too few samples for the error to be trusted, about how many it needs; else null."}
  eens_samples_needed: {description: "If this climate year has too few samples for the error to be trusted, about how many it needs; else null."}
  sampling_status:
