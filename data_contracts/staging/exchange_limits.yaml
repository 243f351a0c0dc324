description: Caps on a region's net imports and net exports, over all its links and fixed flows together.
chapter: 4_resources
grain: [scenario, study_year, region]
columns:
  scenario: {optional: true, description: "Scenario that the row applies to; all if blank."}
  study_year: {optional: true, description: "Study year that the row applies to; all if blank."}
  region:
  max_import_mw: {type: number, unit: MW, optional: true, min: 0, description: "Most that it may import, net; no cap if blank."}
  max_export_mw: {type: number, unit: MW, optional: true, min: 0, description: "Most that it may export, net, as a positive number; no cap if blank."}
  profile: {type: text, optional: true, description: "Profile in availability_profiles that scales both caps, hour by hour."}
  import_profile: {type: text, optional: true, description: "Profile that scales max_import_mw, in place of profile."}
  export_profile: {type: text, optional: true, description: "Profile that scales max_export_mw, in place of profile."}
