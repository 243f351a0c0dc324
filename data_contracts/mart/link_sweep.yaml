description: The minimum equivalent firm capacity of each valued link at other sizes.
chapter: further_methods
grain: [scenario, study_year, resource, capacity_mw]
by_study_year: true
columns:
  scenario:
  study_year:
  resource:
  capacity_mw: {description: Rating of the link in its stronger direction.}
  value_mw:
  value_se_mw:
  bracket_low_mw:
  bracket_high_mw:
  marginal_value: {type: number, unit: MW/MW, optional: true, description: "Value of a further MW, from the neighbouring sizes."}
  status:
  samples_needed:
