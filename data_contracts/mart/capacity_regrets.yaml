description: The cost and the regret of each option for a capacity requirement, in each scenario that may come about.
chapter: further_methods
grain: [study_year, region, option_scenario, scenario]
by_study_year: true
columns:
  study_year:
  region: {description: Region or group of regions.}
  option_scenario: {type: text, description: Scenario that the option brings to the standard.}
  scenario: {description: Scenario that comes about.}
  perfect_mw: {type: number, unit: MW, description: "The option's perfect plant. Negative is perfect demand."}
  lole_h: {description: The area's LOLE in that scenario with the option.}
  eens_mwh: {type: number, unit: MWh, min: 0, description: The area's own EENS in that scenario with the option.}
  cost_eur: {type: number, unit: EUR, description: "Net CONE × perfect_mw + VoLL × eens_mwh."}
  regret_eur: {type: number, unit: EUR, min: 0, description: That cost less the cheapest option's in the same scenario.}
  regret_se_eur: {type: number, unit: EUR, optional: true, min: 0, description: "Its standard error from sampling outages, through both EENS and the options; null with one pattern."}
  samples_needed:
