description: What this warehouse is. It has one row.
chapter: warehouse
grain: [format_version]
never_empty: true
columns:
  format_version: {type: integer, min: 1, description: Version of the warehouse's format.}
  nraa_version: {type: text, description: Version of the program that built it.}
  study: {type: text, description: Name of the study.}
  synthetic:
  built_at: {type: text, description: "When it was built, in UTC, as ISO 8601."}
  corrections: {type: text, description: "The corrected rules that it was made with, by name, with spaces between."}
