description: ERAA's installed capacity in its target years.
chapter: 4_resources
grain: [scenario, target_year, region, technology]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  target_year: {optional: false, description: Year that ERAA describes.}
  region:
  technology:
  capacity_mw: {min: null, description: "Installed capacity; negative for a load, such as electrolysers."}
  charge_mw: {optional: true}
  energy_mwh: {type: number, unit: MWh, optional: true, min: 0, description: Energy in the stores when they are full.}
  forced_outage_rate: {description: ERAA's capacity-weighted forced outage rate.}
  rating_factor: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: Share of the capacity that is left after ERAA's derating.}
  band_of: {type: text, optional: true, description: "For a band of demand response, the technology whose row of eraa_technologies applies if it has none."}
  max_daily_capacity_factor: {type: number, unit: fraction, optional: true, min: 0, max: 1, description: "Hours a day that a band can run, over 24."}
  offer_price_eur_per_mwh: {type: number, unit: EUR/MWh, optional: true, description: Price at which a band is activated.}
