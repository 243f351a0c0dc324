description: The links in service in each case, as the engine takes them.
chapter: 4_resources
grain: [scenario, study_year, link]
columns:
  scenario:
  study_year:
  link:
  from_region:
  to_region:
  technology: {optional: true}
  max_flow_mw:
  min_flow_mw:
  wheeling_eur_per_mwh: {type: number, unit: EUR/MWh, min: 0, description: Charge on flow in either direction.}
  start_h:
  stop_h:
  forced_probability:
  mttr_h:
  scheduled_share:
  maintenance_frequency:
  fixed_repair:
  delivery_probability:
  forward_profile: {type: text, optional: true, description: "Profile in availability_profiles that scales max_flow_mw, by the clock of from_region."}
  backward_profile: {type: text, optional: true, description: "Profile that scales min_flow_mw, by the same clock."}
