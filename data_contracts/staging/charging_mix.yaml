description: How the vehicles' energy is shared between charging profiles.
chapter: 3_demand
grain: [scenario, study_year, target_year, region, vehicle_class, drive, profile]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  vehicle_class:
    {type: text, optional: true, description: "Class that the row applies to; if blank, those with no rows of their own."}
  drive:
    {type: text, optional: true, choices: [bev, phev], description: "Drive that the row applies to; if blank, those with no rows of their own."}
  profile: {type: text, description: "Name in daily_profiles."}
  share: {type: number, unit: fraction, min: 0, max: 1, description: "Share of the energy. Those of a mix add up to 1."}
