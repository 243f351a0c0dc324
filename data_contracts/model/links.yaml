description: The links in service in each case, as the engine takes them.
grain: [scenario, study_year, link]
columns:
  scenario:
  study_year:
  link:
  from_region:
  to_region:
  max_flow_mw:
  min_flow_mw:
  start_h:
  stop_h:
  forced_probability:
  mttr_h:
  scheduled_share:
  maintenance_frequency:
  fixed_repair:
  delivery_probability:
