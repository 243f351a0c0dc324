description: Hourly exchanges with regions outside the study.
chapter: 4_resources
grain: [scenario, study_year, target_year, region, neighbour, climate_year, hour]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  neighbour: {type: text, description: The outside region.}
  climate_year:
  hour:
  import_mw: {type: number, unit: MW, description: "Import, negative for export."}
