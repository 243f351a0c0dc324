description: Total Electricity Requirement and peak by sector, in an average climate year.
chapter: 3_demand
grain: [scenario, study_year, region, sector]
columns:
  scenario:
  study_year:
  region:
  sector:
    {type: text, choices: [conventional, electric_vehicles, heat_pumps, data_centres, losses, total], description: "Sector; conventional is residential, commercial and industrial, and total is the requirement."}
  energy_gwh: {type: number, unit: GWh, min: 0, description: "The annual forecast."}
  peak_mw: {type: number, unit: MW, min: 0, description: "The sector's own highest hour, as a mean over the years of temperature."}
  at_peak_mw: {type: number, unit: MW, min: 0, description: "Its demand in the region's highest hour, as the same mean."}
  synthetic:
