description: The options for each capacity requirement, which are the perfect plant that brings each scenario to the standard.
chapter: further_methods
grain: [study_year, region, option_scenario]
by_study_year: true
columns:
  study_year:
  region: {description: Region or group of regions.}
  option_scenario: {type: text, description: Scenario that the option brings to the standard.}
  chosen: {type: flag, description: Whether it is the requirement.}
  perfect_mw: {type: number, unit: MW, optional: true, description: "Perfect plant added to the scenario's fleet. Negative is perfect demand; null if the standard is out of reach."}
  perfect_se_mw: {type: number, unit: MW, optional: true, min: 0, description: "Its standard error from sampling outages; null with one pattern."}
  bracket_low_mw:
  bracket_high_mw:
  binding_standard: {type: text, choices: [lole, eens], description: "The standard that the option just meets: of two, the stricter."}
  status:
  samples_needed:
  worst_scenario: {type: text, optional: true, description: "Scenario in which its regret is largest; null if any scenario has no option."}
  worst_regret_eur: {type: number, unit: EUR, optional: true, min: 0, description: Its regret there.}
  worst_regret_se_eur: {type: number, unit: EUR, optional: true, min: 0, description: "Standard error of that regret; null with one pattern."}
  worst_regret_samples_needed: {type: long, optional: true, min: 1, description: "As samples_needed, for that regret."}
