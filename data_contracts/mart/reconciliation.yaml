description: Unserved energy in the economic dispatch beside that in the adequacy path, for each sample that got both.
chapter: 5_5_economic_dispatch
grain: [scenario, study_year, climate_year, outage_pattern, region]
columns:
  scenario:
  study_year:
  climate_year:
  outage_pattern:
  region:
  economic_ens_mwh: {type: number, unit: MWh, min: 0, description: "Energy not served in the economic dispatch."}
  adequacy_ens_mwh: {type: number, unit: MWh, min: 0, description: "Energy not served in the adequacy path."}
  difference_mwh: {type: number, unit: MWh, description: "Economic less adequacy."}
  economic_lolh: {type: integer, unit: h, min: 0, max: 8760, description: "Loss-of-load hours in the economic dispatch."}
  adequacy_lolh: {type: integer, unit: h, min: 0, max: 8760, description: "Loss-of-load hours in the adequacy path."}
