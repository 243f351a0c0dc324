description: Hourly demand of the regions that are forecast by sector.
chapter: 3_demand
grain: [scenario, study_year, region, climate_year, hour]
columns:
  scenario:
  study_year:
  region:
  climate_year:
  hour:
  demand_mw: {type: number, unit: MW, min: 0, description: "Demand, losses and self-consumption included."}
