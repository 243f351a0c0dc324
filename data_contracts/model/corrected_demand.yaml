description: Past residential, commercial and industrial demand, corrected to normal temperatures.
chapter: 3_demand
grain: [region, year]
columns:
  region:
  year:
  metered_gwh: {type: number, unit: GWh, min: 0, description: "System demand as metered."}
  self_consumption_gwh: {type: number, unit: GWh, min: 0, description: "Demand met on site."}
  weather_gwh: {type: number, unit: GWh, description: "What the year's weather added to the sector."}
  energy_gwh:
    {type: number, unit: GWh, above: 0, description: "Energy in normal weather, with self-consumption, without losses and the other sectors."}
  peak_mw:
    {type: number, unit: MW, optional: true, min: 0, description: "Peak on the same terms; null for a year with no hourly demand."}
  load_factor: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Mean over peak."}
  activity: {type: number, optional: true, description: "The economy in that year."}
  turbulent: {type: flag, description: Whether the year is left out of the fits.}
