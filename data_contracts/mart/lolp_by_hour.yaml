description: Loss of load probability in every hour of the horizon.
chapter: 5_2_indicators
grain: [scenario, study_year, region, hour]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  hour:
  month: {type: integer, min: 1, max: 12, description: Month of the year.}
  hour_of_day: {type: integer, min: 0, max: 23, description: "Time at which the hour starts, in UTC."}
  lolp:
  expected_shortfall_mw:
