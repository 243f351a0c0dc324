description: Data centres and new technology loads, site by site.
chapter: 3_demand
grain: [scenario, study_year, target_year, region, site]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  target_year:
  region:
  site: {type: text, description: "Name of the site."}
  peak_mw:
    {type: number, unit: MW, min: 0, description: "Demand at the end of the year, to which it ramps from the previous year's."}
  connection:
    {type: text, optional: true, choices: [transmission, distribution], description: "Network that it is on; transmission if blank."}
  flexible_share:
    {type: number, unit: fraction, optional: true, default: 0, min: 0, max: 1, description: "Share of the load that is dropped in peak_hours, when tariffs are high."}
