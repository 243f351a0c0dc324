description: De-rating factors by technology and storage duration, from the equivalent firm capacity by EENS of an increment.
chapter: further_methods
grain: [scenario, study_year, region, technology, duration_h]
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  technology:
  duration_h: {type: number, unit: h, optional: true, above: 0, description: "Hours of full output from a new store; null for other plant."}
  derating_factor: {type: number, unit: fraction, optional: true, description: Firm MW for each MW installed.}
  derating_se: {type: number, unit: fraction, optional: true, min: 0, description: "Its standard error from sampling outages; null with one pattern."}
  capacity_mw: {description: Installed capacity of the increment.}
  scaled_share: {type: number, unit: fraction, min: 0, max: 1, description: "Share of the increment that enlarges existing plant, with its outages; the rest is new plant."}
  value_mw:
  bracket_low_mw:
  bracket_high_mw:
  perfect_plant_mw: {type: number, unit: MW, optional: true, description: "Added first, to bring the region to its standard. Negative is perfect demand; null if the standard is out of reach."}
  status:
  samples_needed:
