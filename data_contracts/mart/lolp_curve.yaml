description: The cumulative capacity outage table, as LOLP against margin, of the units, stores and links in service at peak demand.
chapter: further_methods
grain: [scenario, study_year, region, margin_mw]
by_study_year: true
columns:
  scenario:
  study_year:
  region:
  margin_mw: {type: number, unit: MW, min: 0, description: Capacity less load.}
  load_mw: {type: number, unit: MW, description: The load that leaves this margin.}
  lolp: {description: Chance that more than the margin is on forced outage.}
  flattened_lolp: {type: number, unit: fraction, min: 0, max: 1, description: "The same, held constant beyond lolp_flat_beyond_mw."}
  leaves_out: {type: text, optional: true, description: "Features of the study that this row ignores, such as links or stores; null if there is none."}
