description: The ramp and the demand of each data centre or new technology load.
chapter: 3_demand
grain: [scenario, study_year, region, site]
columns:
  scenario:
  study_year:
  region:
  site: {type: text, description: "Name of the site."}
  connection: {type: text, choices: [transmission, distribution], description: "Network that it is on."}
  start_mw: {type: number, unit: MW, min: 0, description: "Demand at the end of the previous year."}
  peak_mw: {type: number, unit: MW, min: 0, description: "Demand at the end of the year."}
  flexible_share: {type: number, unit: fraction, min: 0, max: 1, description: "Share of the load that is dropped in peak_hours."}
  energy_gwh: {type: number, unit: GWh, min: 0, description: "Energy in an average year, before losses."}
