description: The economy, past and forecast.
chapter: 3_demand
grain: [scenario, region, year]
columns:
  scenario: {optional: true, description: "Scenario of a forecast; blank for the past, or for all."}
  region:
  year:
  activity: {type: number, above: 0, description: "Real output or spending, in any one unit."}
  period:
    {type: text, optional: true, choices: [normal, turbulent], description: "A turbulent year is left out of every fit; normal if blank."}
