description: Offers of a unit, usually a demand side unit, in bands of quantity and price. A unit's bands add up to its capacity.
chapter: 4_resources
grain: [scenario, study_year, unit, band]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  unit: {description: A unit of the units table.}
  band: {type: integer, min: 1, description: Number of the band.}
  quantity_mw: {type: number, unit: MW, above: 0, description: "Width of the band, before the rating factor."}
  offer_price_eur_per_mwh: {type: number, unit: EUR/MWh, description: Price of the band.}
