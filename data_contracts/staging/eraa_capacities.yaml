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
