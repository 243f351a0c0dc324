description: LOLE and EENS of the same samples under the storage strategy `greedy`. By default it is empty if the study has no stores.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  samples:
  lole_h:
  lole_se_h:
  eens_gwh:
  eens_se_gwh:
  lole_standard_h:
  eens_standard_ppm:
  meets_standard:
  changes_verdict: {type: flag, optional: true, description: "Whether meets_standard differs from that of mart.adequacy; null if there is no standard."}
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
  shortfall_sharing:
  shortfall_threshold_mw:
