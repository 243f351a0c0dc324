description: What each unit's output costs (NRAA 5.5), with a row for each band, and one for a secondary fuel.
chapter: 4_resources
grain: [scenario, study_year, unit, band, secondary]
columns:
  scenario:
  study_year:
  unit:
  band: {type: integer, min: 1, description: "Number of the band; 1 for a unit with none."}
  secondary: {type: flag, description: Whether this is the unit on its secondary fuel.}
  share: {type: number, unit: fraction, min: 0, max: 1, description: Share of the unit's available capacity that is offered.}
  fuel: {type: text, optional: true, description: Fuel burnt.}
  heat_rate_gj_per_mwh: {type: number, unit: GJ/MWh, optional: true, min: 0, description: Fuel burnt for each MWh.}
  co2_t_per_mwh: {type: number, unit: t/MWh, optional: true, min: 0, description: "CO2 emitted; null if the fuel's is not given."}
  fuel_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, min: 0, description: "Fuel's part of the price; 0 if the price is offered."}
  co2_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, min: 0, description: "CO2's part of the price; 0 if the price is offered."}
  vom_eur_per_mwh: {type: number, unit: EUR/MWh, description: "VO&M's part of the price; 0 if the price is offered."}
  price_eur_per_mwh:
    {type: number, unit: EUR/MWh, optional: true, description: "The offer price, else the short-run marginal cost; null if the fuel has no price or the unit no efficiency."}
