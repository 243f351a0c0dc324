description: The forecast of residential, commercial and industrial demand in normal weather, before losses.
chapter: 3_demand
grain: [scenario, study_year, region]
columns:
  scenario:
  study_year:
  region:
  base_gwh: {type: number, unit: GWh, above: 0, description: "From the regression on the economy, or from demand_calibration."}
  adjustments_gwh: {type: number, unit: GWh, description: "Sum of the adjustments."}
  energy_gwh: {type: number, unit: GWh, above: 0, description: "Their sum, self-consumption included."}
  self_consumption_gwh: {type: number, unit: GWh, min: 0, description: "That of the latest past year. It bears no losses."}
  load_factor: {type: number, unit: fraction, above: 0, max: 1, description: "Mean over peak."}
  peak_mw: {type: number, unit: MW, above: 0, description: "Peak before flexibility."}
  flexible_share:
    {type: number, unit: fraction, min: 0, max: 1, description: "Share of each day's peak that is moved to the rest of the day."}
