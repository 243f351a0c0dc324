description: How many rows were read from each of the study's files and sources, and how many were skipped.
chapter: 2_scope
grain: [table_name, file]
never_empty: true
columns:
  table_name: {type: text, description: Table that the file feeds.}
  file: {type: text, description: "File name, and sheet if there is one; or the name of a source."}
  rows_read: {type: long, min: 0, description: "Rows of data in the file; for a source, the rows that it gave."}
  rows_skipped: {type: long, min: 0, description: "Other rows with content, besides the header. They are in meta.skipped_rows."}
  headers_taken: {type: text, optional: true, description: "Headers that were read as a column of another name or unit, or as wide series."}
