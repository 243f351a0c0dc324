description: The regions and groups that indicators are reported for, with a row for each member. A region is its own only member.
chapter: 2_scope
grain: [region, member]
never_empty: true
columns:
  region: {description: Region or group of regions.}
  member: {type: text, description: A region in it.}
  is_group: {type: flag, description: Whether it is a group.}
  lole_standard_h:
  eens_standard_ppm: {type: number, unit: ppm, optional: true, min: 0, max: 1000000, description: "Reliability standard as EENS, in millionths of the demand."}
