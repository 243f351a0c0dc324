description: Shapes of a day, for charging and for heat pumps.
chapter: 3_demand
grain: [profile, clock_hour]
columns:
  profile: {type: text, description: "Name of the profile."}
  clock_hour: {type: integer, min: 0, max: 23, description: "Local time at which the hour starts, from 0."}
  weight: {type: number, min: 0, description: "Load in that hour, on any scale."}
  weekend_weight: {type: number, optional: true, min: 0, description: "The same on a Saturday, Sunday or holiday; weight if blank."}
