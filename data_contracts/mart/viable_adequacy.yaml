description: LOLE and EENS of the fleet after the changes of mart.viability, beside the study's. A case that did not settle has no rows.
chapter: 5_2_indicators
grain: [scenario, study_year, capacity_mechanism, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  lole_h:
  eens_gwh:
  capacity_mechanism: {type: flag, description: Whether the capacity payments are made.}
  lole_se_h:
  eens_se_gwh:
  study_lole_h: {type: number, unit: h, min: 0, max: 8760, description: "LOLE of the study's fleet, on the same samples."}
  study_eens_gwh: {type: number, unit: GWh, min: 0, description: "EENS of the study's fleet, on the same samples."}
  lole_standard_h:
  eens_standard_ppm:
  meets_standard:
  samples:
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
