description: Each hour's margin, LOLP and part of a capacity payment, as weighted means over the climate years.
chapter: further_methods
grain: [scenario, study_year, region, hour]
by_study_year: true
columns:
  scenario:
  study_year:
  region:
  hour:
  margin_mw: {type: number, unit: MW, description: "Capacity not on planned outage, renewables and fixed imports, less demand."}
  lolp: {description: "Read from the chosen curve; with Garver's, a risk relative to the peak."}
  pot_share: {type: number, unit: fraction, min: 0, description: "Part of the pot, which goes to months by demand and to their hours by LOLP."}
  payment_eur: {type: number, unit: EUR, optional: true, min: 0, description: "That part of capacity_pot_eur; null if none is set."}
  leaves_out: {type: text, optional: true, description: "Features of the study that this row ignores, such as links or stores; null if there is none."}
