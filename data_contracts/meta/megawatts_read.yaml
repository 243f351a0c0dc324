description: The MW that were read for each region, whatever their dates in service, to check against the files' own totals.
chapter: 2_scope
grain: [table_name, file, scenario, study_year, target_year, region]
columns:
  table_name: {type: text, description: Table that the file feeds.}
  file: {type: text, description: "File name, and sheet if there is one; or the name of a source."}
  scenario: {optional: true, description: Scenario that the rows name; null for rows that apply to all.}
  study_year: {optional: true, description: Study year that the rows name; null for rows that apply to all.}
  target_year: {description: Target year that the rows name.}
  region: {description: "Region; for a link, the one that it leaves."}
  row_count: {type: long, min: 1, description: Number of rows in the table.}
  measure: {type: text, description: "What the figure is, such as 'sum of capacity_mw' or 'peak of demand_mw'."}
  total_mw: {type: number, unit: MW, description: That sum or peak.}
