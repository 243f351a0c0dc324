description: The typical profile of each region whose maintenance follows one. The other regions' follows their margin.
chapter: 5_1_monte_carlo
grain: [scenario, study_year, region, month]
columns:
  scenario:
  study_year:
  region:
  month: {type: integer, min: 1, max: 12, description: Month of the year.}
  weight: {type: number, min: 0, description: The month's scheduled outage rate over the whole year's.}
  source:
    {type: text, choices: [given, history, all_reports], description: "Where it is from: maintenance_profiles, the region's reports, or every report."}
  overlap: {type: text, choices: [coordinated, independent], description: Whether the outages keep clear of each other.}
  clustering:
    {type: number, unit: fraction, min: 0, max: 1, description: "If coordinated, the chance that a resource is still placed without regard to the others."}
