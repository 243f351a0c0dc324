description: Each unit's expected output and cost by probabilistic production costing, and its credits by deconvolution.
chapter: further_methods
grain: [scenario, study_year, region, unit]
by_study_year: true
columns:
  scenario:
  study_year:
  region:
  unit:
  capacity_mw: {description: Mean rating in the hours that it may run.}
  unavailability: {type: number, unit: fraction, min: 0, max: 1, description: "Share of all hours that it is fully out, for any reason."}
  price_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: "Mean offer. A unit with none is loaded last."}
  output_mwh: {type: number, unit: MWh, min: 0, description: Expected output.}
  called_h: {type: number, unit: h, min: 0, description: Expected hours in which load is left for it.}
  cost_eur: {type: number, unit: EUR, optional: true, description: "Output times price; null with no price."}
  at_energy_limit: {type: flag, description: Whether it spends all the energy that it has.}
  elcc_mw: {type: number, unit: MW, optional: true, description: "Load that it lets the region carry at equal LOLP, ignoring energy limits; null if there is no answer."}
  fce_mw: {type: number, unit: MW, optional: true, description: "Firm capacity equivalent at equal LOLP, ignoring energy limits; null if there is no shortfall to reduce."}
  region_lole_h: {type: number, unit: h, min: 0, description: "The region's LOLE once all units are loaded, with energy limits and without reserves."}
  region_eens_mwh: {type: number, unit: MWh, min: 0, description: The region's EENS on the same terms.}
  partial_unavailability: {type: number, unit: fraction, min: 0, max: 1, description: Share of all hours that it is on a partial outage.}
  leaves_out: {type: text, optional: true, description: "Features of the study that this row ignores, such as links or stores; null if there is none."}
