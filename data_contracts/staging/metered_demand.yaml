description: Past hourly demand, which the forecast by sector is fitted on.
chapter: 3_demand
grain: [region, year, hour]
columns:
  region:
  year:
  hour:
  demand_mw: {type: number, unit: MW, min: 0, description: "System demand, losses included and self-consumption not."}
