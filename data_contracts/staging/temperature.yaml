description: Hourly air temperature. All its years together are the normal climate.
chapter: 3_demand
grain: [region, climate_year, hour]
columns:
  region:
  climate_year:
  hour:
  temperature_c: {type: number, unit: °C, min: -70, max: 60, description: "Air temperature, best weighted by population."}
