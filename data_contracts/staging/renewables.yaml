description: Installed capacity of variable generation.
chapter: 4_resources
grain: [scenario, study_year, region, technology]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  region:
  technology:
  capacity_mw:
