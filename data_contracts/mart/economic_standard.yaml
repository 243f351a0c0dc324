description: The LOLE at which each new entrant just pays, (fixed CONE / K) / (VoLL − variable CONE).
chapter: further_methods
grain: [entrant]
columns:
  entrant: {type: text, description: Name of the new entrant.}
  fixed_eur_per_mw_year: {type: number, unit: EUR/MW/year, min: 0, description: Fixed cost of new entry.}
  variable_eur_per_mwh: {type: number, unit: EUR/MWh, min: 0, description: Variable cost of new entry.}
  derating: {type: number, unit: fraction, above: 0, max: 1, description: "Its de-rating factor, K."}
  voll_eur_per_mwh: {type: number, unit: EUR/MWh, above: 0, description: Value of lost load.}
  lole_standard_h: {max: null, description: The standard that these imply.}
