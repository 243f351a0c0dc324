description: Energy and peak demand of each region and group, by climate year.
chapter: 3_demand
grain: [scenario, study_year, region, climate_year]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
  demand_gwh:
  peak_mw: {type: number, unit: MW, min: 0, description: Highest hourly demand.}
