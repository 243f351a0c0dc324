description: How often events come, and how long and deep they are. Means are over all events of all samples.
chapter: 5_2_indicators
grain: [scenario, study_year, region]
never_empty: true
columns:
  scenario:
  study_year:
  region: {description: Region or group of regions.}
  events: {type: integer, min: 0, description: Events in all samples together.}
  events_per_year: {type: number, unit: 1/year, min: 0, description: "Loss of load frequency, the mean number of events in a sample."}
  elold_h: {type: number, unit: h, optional: true, above: 0, description: "Expected loss of load duration; null if there was no event."}
  empns_mw: {type: number, unit: MW, optional: true, above: 0, description: "Expected maximum power not served; null if there was no event."}
  mean_ens_mwh: {type: number, unit: MWh, optional: true, above: 0, description: "Mean energy not served in an event; null if there was no event."}
  longest_h: {type: number, unit: h, optional: true, above: 0, description: "Duration of the longest event; null if there was no event."}
  deepest_mw: {type: number, unit: MW, optional: true, above: 0, description: "Depth of the deepest event; null if there was no event."}
  storage_strategy:
  shortfall_sharing:
  shortfall_threshold_mw:
