description: LOLE and EENS beside ERAA's, for the years that both assess.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  lole_h:
  lole_se_h:
  eraa_lole_h: {type: number, unit: h, min: 0, description: "ERAA's LOLE, in which any unserved energy makes a loss-of-load hour."}
  lole_difference_h: {type: number, unit: h, description: The study's LOLE less ERAA's.}
  eens_gwh:
  eens_se_gwh:
  eraa_eens_gwh: {type: number, unit: GWh, min: 0, description: ERAA's EENS.}
  eens_difference_gwh: {type: number, unit: GWh, description: The study's EENS less ERAA's.}
  synthetic:
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
