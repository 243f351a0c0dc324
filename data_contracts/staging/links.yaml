description: Interconnectors and tie lines between the regions.
chapter: 4_resources
grain: [scenario, study_year, link]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  link:
  from_region:
  to_region:
  technology: {optional: true, description: "Class whose reports fill a blank forced rate or scheduled hours, such as HVDC."}
  max_flow_mw:
  min_flow_mw:
  wheeling_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, default: 0, min: 0, description: Charge on flow in either direction.}
  forced_outage_rate:
  mttr_h:
  scheduled_outage_h:
  maintenance_frequency:
  start_date:
  end_date:
  delivery_delay_months:
  delivery_probability:
  forward_profile: {type: text, optional: true, description: "Profile in availability_profiles that scales max_flow_mw, by the clock of from_region."}
  backward_profile: {type: text, optional: true, description: "Profile that scales min_flow_mw, by the same clock."}
