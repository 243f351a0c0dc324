description: The regions that are dispatched together.
chapter: 2_scope
grain: [region]
never_empty: true
columns:
  region:
  group: {type: text, optional: true, description: "Group that is also reported as one, such as SEM."}
  lole_standard_h:
  eens_standard_ppm: {type: number, unit: ppm, optional: true, min: 0, max: 1000000, description: "Standard on expected unserved energy, in parts per million of demand."}
  maintenance: {type: text, optional: true, choices: [profile, margin], description: "Rule that places scheduled outages; if blank, `profile` where there is one or a history, else `margin`."}
  time_zone: {type: text, optional: true, description: "Time zone of its clocks, as Europe/Dublin. Needed for run-hour windows and times of day."}
  longitude: {type: number, unit: degrees, optional: true, min: -180, max: 180, description: "Degrees east of its solar plant's centre. If given, a solar day that is out of step with the sun is flagged."}
