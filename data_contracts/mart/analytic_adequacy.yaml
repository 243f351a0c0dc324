description: Adequacy by convolution, with each region alone and without storage or energy limits.
chapter: further_methods
grain: [scenario, study_year, region]
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: "Region, or group of regions that are each alone."}
  lole_h: {description: Loss of load expectation.}
  eens_gwh:
  daily_peak_lole_days: {type: number, unit: days, min: 0, max: 365, description: "Sum over the days of the LOLP in each day's riskiest hour."}
  loep: {type: number, unit: fraction, optional: true, min: 0, description: "Loss of energy probability, EENS over demand; null if there is no demand."}
  xlol_mw: {type: number, unit: MW, optional: true, min: 0, description: "Expected loss of load, EENS over LOLE; null if LOLE is zero."}
  popm: {type: number, unit: fraction, min: 0, max: 1, description: Probability of a positive margin in the hour of peak demand.}
  schedules: {type: integer, min: 0, description: "Drawn maintenance schedules that the figures are the mean of; 0 if none is random."}
  lole_se_h: {description: "Standard error of LOLE from drawing those; null with one for each climate year."}
  step_mw: {type: number, unit: MW, optional: true, above: 0, description: "Step of the outage tables, if it does not divide every unit's size; null if they are exact."}
  schedules_needed: {type: integer, optional: true, min: 1, description: "Too few schedules are drawn for lole_se_h to be a guide, and about this many are needed; null if there are enough."}
  leaves_out: {type: text, optional: true, description: "Features of the study that this row ignores, such as links or stores; null if there is none."}
