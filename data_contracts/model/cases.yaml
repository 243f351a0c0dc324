description: Each scenario and study year that is assessed, with the settings that decide its results.
grain: [scenario, study_year]
never_empty: true
columns:
  scenario:
  study_year:
  horizon_h: {type: integer, unit: h, min: 1, max: 8760, description: Hours in a sample.}
  outage_patterns: {type: integer, min: 1, description: Samples for each climate year.}
  seed: {type: long, min: 0, description: Seed of all random numbers.}
  shortfall_threshold_mw: {type: number, unit: MW, min: 0, description: A loss-of-load hour is short by more than this.}
  storage_strategy: {type: text, description: Rule that spreads shortfall over time.}
  shortfall_sharing: {type: text, description: Rule that spreads shortfall over regions.}
  replacement_reserve: {type: text, description: "Whether replacement reserve is held, or released before load is shed."}
  synthetic:
