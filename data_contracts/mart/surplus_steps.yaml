description: Risk against perfect plant, at the 100 MW steps of the search for the standard that binds.
chapter: 5_2_indicators
grain: [scenario, study_year, region, climate_year, perfect_plant_mw]
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year: {optional: true, description: "A representative climate year; null if all are pooled."}
  perfect_plant_mw: {type: number, unit: MW, description: "Perfect plant added. Negative is perfect demand."}
  lole_h:
  lole_se_h:
  lole_samples_needed:
  eens_gwh: {optional: true, description: "Expected energy not served; null unless the standard on EENS binds."}
  eens_se_gwh:
  eens_samples_needed:
