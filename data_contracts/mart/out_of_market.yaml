description: Indicators before and after the out-of-market measures, on the same samples. It is empty if the study has none.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  capacity_mw: {type: number, unit: MW, min: 0, description: "Capacity of the measures that are in service at some time in the study year."}
  lole_before_h: {type: number, unit: h, min: 0, description: "LOLE before the measures."}
  lole_before_se_h: {type: number, unit: h, optional: true, min: 0, description: "Its standard error; null with one pattern."}
  lole_after_h: {type: number, unit: h, min: 0, description: "LOLE after the measures."}
  lole_after_se_h: {type: number, unit: h, optional: true, min: 0, description: "Its standard error; null with one pattern."}
  eens_before_gwh: {type: number, unit: GWh, min: 0, description: "EENS before the measures."}
  eens_before_se_gwh: {type: number, unit: GWh, optional: true, min: 0, description: "Its standard error; null with one pattern."}
  eens_after_gwh: {type: number, unit: GWh, min: 0, description: "EENS after the measures."}
  eens_after_se_gwh: {type: number, unit: GWh, optional: true, min: 0, description: "Its standard error; null with one pattern."}
  lole_standard_h:
  meets_standard_before: {type: flag, optional: true, description: "Whether every standard is met before the measures; null if there is none."}
  meets_standard_after: {type: flag, optional: true, description: "Whether every standard is met after the measures; null if there is none."}
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
  eens_standard_ppm:
  lole_before_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of LOLE before the measures to be trusted, about how many are needed; else null."}
  lole_after_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of LOLE after the measures to be trusted, about how many are needed; else null."}
  eens_before_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of EENS before the measures to be trusted, about how many are needed; else null."}
  eens_after_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of EENS after the measures to be trusted, about how many are needed; else null."}
  sampling_status:
