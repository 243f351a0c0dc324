description: LOLE and EENS beside those of Antares, for a study that was imported with its results.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region:
  samples:
  antares_years: {type: integer, optional: true, min: 1, description: Number of years that Antares simulated.}
  lole_h:
  lole_se_h:
  antares_lole_h: {type: number, unit: h, optional: true, min: 0, description: "Antares' LOLD; null if its output has none."}
  lole_difference_h: {type: number, unit: h, optional: true, description: The study's LOLE less Antares'.}
  eens_gwh:
  eens_se_gwh:
  antares_eens_gwh: {type: number, unit: GWh, optional: true, min: 0, description: "Antares' mean unsupplied energy; null if its output has none."}
  eens_difference_gwh: {type: number, unit: GWh, optional: true, description: The study's EENS less Antares'.}
  synthetic:
  lole_samples_needed:
  eens_samples_needed:
  sampling_status:
