description: What each sector's hourly profile adds up to, in every year of the temperature table.
chapter: 3_demand
grain: [scenario, study_year, region, sector, climate_year]
columns:
  scenario:
  study_year:
  region:
  sector:
    {type: text, choices: [conventional, electric_vehicles, heat_pumps, data_centres, losses, total], description: "Sector; conventional is residential, commercial and industrial."}
  climate_year:
  energy_gwh: {type: number, unit: GWh, min: 0, description: "Sum of the hours."}
  peak_mw: {type: number, unit: MW, min: 0, description: "The sector's own highest hour."}
  at_peak_mw: {type: number, unit: MW, min: 0, description: "Its demand in the region's highest hour."}
