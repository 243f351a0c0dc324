description: De-rating factors by technology, unit size and storage duration, with the capacity requirement met in its chosen scenario.
chapter: further_methods
grain: [study_year, region, member, technology, kind, size_mw, duration_h]
by_study_year: true
columns:
  study_year:
  region: {description: Region or group whose EENS gives the factor.}
  member: {type: text, description: Region where the plant stands.}
  technology:
  kind: {type: text, description: "renewable, store, uprating (of units that no new one can stand for), or unit, with any daily limit or ambient factors."}
  size_mw: {type: number, unit: MW, above: 0, description: "Installed capacity of the new unit or store, or of the increment."}
  duration_h: {type: number, unit: h, optional: true, above: 0, description: "Hours of full output from a new store; null for other plant."}
  chosen_scenario: {type: text, description: Scenario that the factors are found in.}
  derating_factor: {type: number, unit: fraction, optional: true, description: MW of perfect plant that each MW installed is worth.}
  derating_se: {type: number, unit: fraction, optional: true, min: 0, description: "Its standard error from sampling outages; null with one pattern."}
  fleet_mw: {type: number, unit: MW, min: 0, description: "Installed capacity of the study's fleet that counts at this factor. Plant between two rows is split between them."}
  derated_fleet_mw: {type: number, unit: MW, optional: true, description: That capacity times the factor.}
  status:
  samples_needed:
