description: What was changed in the publishers' series as they were read.
chapter: 2_scope
grain: [number]
columns:
  number: {type: integer, min: 1, description: Position in the list.}
  source: {type: text, description: Name of the source in the settings.}
  file: {type: text, description: File name.}
  series: {type: text, description: The publisher's zone.}
  reason: {type: text, choices: [gap, spike, clipped], description: "A gap, a spike, or capacity factors brought within 0 and 1."}
  start_utc: {type: text, optional: true, description: "When it begins; null for clipped values, which are counted by file."}
  duration_h: {type: number, unit: h, min: 0, description: Time affected.}
  original: {type: number, optional: true, description: "Mean of the readings replaced; null for a gap."}
  repaired: {type: number, description: Mean of the values put in their place.}
