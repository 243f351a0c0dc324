description: Loss of load probability by month and hour of day.
chapter: 5_2_indicators
grain: [scenario, study_year, region, month, hour_of_day]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  month: {type: integer, min: 1, max: 12, description: Month of the year.}
  hour_of_day: {type: integer, min: 0, max: 23, description: "Time at which the hour starts, in UTC."}
  lolp: {description: Mean loss of load probability of these hours.}
  lole_h: {description: These hours' part of LOLE.}
  eens_gwh: {description: These hours' part of EENS.}
