description: Each ratio of firm plant between regions that was tried for a link's minimum equivalent firm capacity.
chapter: further_methods
grain: [scenario, study_year, resource, trial, region]
by_study_year: true
columns:
  scenario:
  study_year:
  resource:
  trial: {type: integer, min: 1, description: Number of the ratio.}
  origin: {type: text, choices: [linear programme, single region, perturbation], description: Where the ratio came from.}
  region:
  share: {type: number, unit: fraction, min: 0, max: 1, description: The region's part of the ratio.}
  firm_mw: {type: number, unit: MW, optional: true, description: The region's part of efc_mw.}
  efc_mw: {type: number, unit: MW, optional: true, description: "Equivalent firm capacity in this ratio; null if no amount is enough, or if a perturbation was not searched."}
  excess_eens_mwh:
    {type: number, unit: MWh, optional: true, description: "For a perturbation, EENS with the best total so far in this ratio, less EENS with the link. Positive is worse."}
  chosen: {type: flag, description: Whether this ratio gives the minimum.}
