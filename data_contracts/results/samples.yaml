description: Each sample's totals for each region and group, zeros included.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region, climate_year, outage_pattern]
never_empty: true
by_study_year: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  climate_year:
  outage_pattern:
  lolh: {type: integer, unit: h, min: 0, max: 8760, description: Hours short by more than the threshold.}
  ens_mwh: {type: number, unit: MWh, min: 0, description: "Energy not served, in all short hours."}
  reserve_short_h:
    {type: integer, unit: h, min: 0, max: 8760, description: Hours in which replacement reserve is short by more than the threshold.}
  reserve_shortfall_mwh: {type: number, unit: MWh, min: 0, description: "Replacement reserve not held, summed over hours. It is no part of ens_mwh."}
