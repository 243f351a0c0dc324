description: Every short hour of every sample, those under the threshold included.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region, climate_year, outage_pattern, hour]
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
  outage_pattern:
  hour:
  ens_mwh: {type: number, unit: MWh, above: 0, description: "Energy not served in the hour, which is also its shortfall in MW."}
