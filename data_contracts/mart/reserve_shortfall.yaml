description: Replacement reserve that could not be held, for each region and group that needs some. It is no part of LOLE or EENS.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  rr_mw: {type: number, unit: MW, min: 0, description: "Replacement reserve required in each hour."}
  short_h: {type: number, unit: h, min: 0, description: "Expected hours in which it is short by more than the threshold."}
  short_se_h: {type: number, unit: h, optional: true, min: 0, description: "Standard error of short_h; null with one pattern."}
  shortfall_gwh: {type: number, unit: GWh, min: 0, description: "Expected reserve not held, summed over hours."}
  shortfall_se_gwh: {type: number, unit: GWh, optional: true, min: 0, description: "Standard error of shortfall_gwh; null with one pattern."}
  replacement_reserve:
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
  samples_needed:
