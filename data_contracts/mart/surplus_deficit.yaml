description: The perfect plant or perfect demand that brings each region or group with a standard to it (NRAA 5.2.2).
chapter: 5_2_indicators
grain: [scenario, study_year, region]
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  surplus_mw: {type: number, unit: MW, optional: true, description: "Interpolated between 100 MW steps. Negative is a deficit."}
  exact_surplus_mw: {type: number, unit: MW, optional: true, description: Where the risk crosses the standard in these samples.}
  surplus_se_mw: {type: number, unit: MW, optional: true, min: 0, description: "Standard error of that crossing from sampling outages; null with one pattern."}
  bracket_low_mw:
  bracket_high_mw:
  lole_standard_h:
  samples:
  climate_years: {type: text, optional: true, description: "The representative climate years that are averaged; null if all are pooled."}
  status:
  samples_needed:
  interpolated_se_mw: {type: number, unit: MW, optional: true, min: 0, description: "Standard error of surplus_mw, the interpolated figure; null with one pattern."}
  eens_standard_ppm:
  binding_standard: {type: text, optional: true, choices: [lole, eens], description: "The standard that the row's figures are for: of two, the one with the smaller surplus."}
  lole_surplus_mw: {type: number, unit: MW, optional: true, description: "The exact surplus against the standard on LOLE alone; null if there is none, or it is out of reach."}
  eens_surplus_mw: {type: number, unit: MW, optional: true, description: The same against the standard on EENS alone.}
