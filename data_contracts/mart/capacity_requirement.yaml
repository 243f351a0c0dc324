description: The capacity requirement of each region or group with a standard, chosen by least-worst regret. Empty unless net CONE is set.
chapter: further_methods
grain: [study_year, region]
by_study_year: true
columns:
  study_year:
  region: {description: Region or group of regions.}
  chosen_scenario: {type: text, optional: true, description: "Scenario whose option has the least worst regret; null if the standard is out of reach in any."}
  perfect_mw: {type: number, unit: MW, optional: true, description: "Perfect plant to add to the study's fleet. Negative is capacity to spare."}
  perfect_se_mw: {type: number, unit: MW, optional: true, min: 0, description: "Standard error of that option from sampling outages; null with one pattern."}
  bracket_low_mw:
  bracket_high_mw:
  binding_standard: {type: text, optional: true, choices: [lole, eens], description: "The standard that the option just meets: of two, the stricter."}
  worst_regret_eur: {type: number, unit: EUR, optional: true, min: 0, description: The option's largest regret in any scenario.}
  worst_regret_se_eur: {type: number, unit: EUR, optional: true, min: 0, description: "Its standard error; null with one pattern."}
  close_scenarios: {type: text, optional: true, description: "Scenarios whose options tie with it, to within 1.96 standard errors and the search's tolerance; null if the choice is clear."}
  status:
  samples_needed:
  derated_fleet_mw: {type: number, unit: MW, optional: true, description: "The chosen scenario's units, renewables and stores, at their de-rating factors."}
  derated_mw: {type: number, unit: MW, optional: true, description: "The whole requirement in de-rated MW: derated_fleet_mw + perfect_mw."}
  derated_se_mw: {type: number, unit: MW, optional: true, min: 0, description: "An upper bound on its standard error; null with one pattern."}
  derated_status: {type: text, optional: true, description: "As status, for derated_mw; null if nothing was de-rated."}
  derated_samples_needed: {type: long, optional: true, min: 1, description: "As samples_needed, for derated_mw."}
  net_cone_eur_per_mw_year: {type: number, unit: EUR/MW/year, min: 0, description: Net cost of new entry.}
  voll_eur_per_mwh: {type: number, unit: EUR/MWh, above: 0, description: Value of lost load.}
