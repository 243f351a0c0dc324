description: Every short hour of every sample, those under the threshold included.
grain: [scenario, study_year, region, climate_year, outage_pattern, hour]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
  outage_pattern:
  hour:
  ens_mwh: {type: number, unit: MWh, above: 0, description: "Energy not served in the hour, which is also its shortfall in MW."}
