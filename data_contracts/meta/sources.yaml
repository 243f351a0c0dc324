description: The files that the study was read from.
chapter: 2_scope
grain: [table_name, file]
never_empty: true
columns:
  table_name: {type: text, description: Table that the file feeds.}
  file: {type: text, description: "File name, and sheet if there is one."}
  sha256: {type: text, description: Checksum of the file.}
