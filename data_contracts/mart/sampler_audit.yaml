description: The sampler against convolution, on the analytic terms and under the same maintenance schedules.
chapter: further_methods
grain: [scenario, study_year, region, indicator]
by_study_year: true
columns:
  scenario:
  study_year:
  region:
  indicator: {type: text, choices: [lole_h, eens_mwh], description: "What is compared, with its unit."}
  samples:
  sampled: {type: number, min: 0, description: Mean of the samples.}
  analytic: {type: number, min: 0, description: Its expectation by convolution.}
  standard_error: {type: number, min: 0, description: "Of their difference. With under 100 short samples it is an upper bound."}
  grid_error: {type: number, min: 0, description: "Allowance for outage tables that are not exact: the effect of one step of load, and of grouping the hours by their weather."}
  outlier_error: {type: number, min: 0, description: "Allowance for rare events: the part of the difference that comes from the two samples furthest out."}
  leaves_out: {type: text, optional: true, description: "Features of the study that this row ignores, such as links or stores; null if there is none."}
