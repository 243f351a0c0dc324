description: Policies and other effects on residential, commercial and industrial demand.
chapter: 3_demand
grain: [scenario, study_year, target_year, region, adjustment]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  adjustment: {type: text, description: "Name, such as efficiency or smart meters."}
  energy_share:
    {type: number, unit: fraction, optional: true, default: 0, min: -1, max: 1, description: "Change as a share of the economic forecast; negative for a saving."}
  energy_gwh: {type: number, unit: GWh, optional: true, default: 0, description: "Change in the year, negative for a saving."}
  flexible_share:
    {type: number, unit: fraction, optional: true, default: 0, min: 0, max: 0.5, description: "Share of each day's peak that is moved to the rest of the day."}
