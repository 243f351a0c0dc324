description: Each run of consecutive loss-of-load hours in a sample.
chapter: 5_2_indicators
grain: [scenario, study_year, region, climate_year, outage_pattern, first_hour]
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
  outage_pattern:
  first_hour: {type: integer, min: 1, max: 8760, description: First hour of the event.}
  duration_h: {type: integer, unit: h, min: 1, max: 8760, description: Loss of load duration (LOLD).}
  depth_mw: {type: number, unit: MW, above: 0, description: Maximum power not served (MPNS).}
  ens_mwh: {type: number, unit: MWh, above: 0, description: Energy not served in the event.}
