description: LOLE and EENS under each named change to the study, and their differences from the study on the same draws.
chapter: 5_2_indicators
grain: [scenario, study_year, region, sensitivity]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  sensitivity: {type: text, description: "Name of the change, as in the settings."}
  base_lole_h: {type: number, unit: h, min: 0, max: 8760, description: LOLE without the change.}
  lole_h: {description: LOLE with the change.}
  lole_se_h:
  lole_change_h: {type: number, unit: h, min: -8760, max: 8760, description: LOLE with the change less LOLE without it.}
  lole_change_se_h:
    {type: number, unit: h, optional: true, min: 0, description: "Standard error of that difference, from paired samples; null with one pattern."}
  lole_beyond_noise:
    {type: flag, optional: true, description: "Whether the change in LOLE is over 1.96 standard errors; null with one pattern."}
  base_eens_gwh: {type: number, unit: GWh, min: 0, description: EENS without the change.}
  eens_gwh: {description: EENS with the change.}
  eens_se_gwh:
  eens_change_gwh: {type: number, unit: GWh, description: EENS with the change less EENS without it.}
  eens_change_se_gwh:
    {type: number, unit: GWh, optional: true, min: 0, description: "Standard error of that difference, from paired samples; null with one pattern."}
  eens_beyond_noise:
    {type: flag, optional: true, description: "Whether the change in EENS is over 1.96 standard errors; null with one pattern."}
  base_lole_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of LOLE without the change to be trusted, about how many are needed; else null."}
  lole_samples_needed:
  lole_change_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of the change in LOLE to be trusted, about how many are needed; else null."}
  base_eens_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of EENS without the change to be trusted, about how many are needed; else null."}
  eens_samples_needed:
  eens_change_samples_needed:
    {type: long, optional: true, min: 1, description: "If samples are too few for the error of the change in EENS to be trusted, about how many are needed; else null."}
  sampling_status:
