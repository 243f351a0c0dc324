description: The rows of the study's files that have content but were not read as data.
chapter: 2_scope
grain: [number]
columns:
  number: {type: integer, min: 1, description: Position in the list.}
  table_name: {type: text, description: Table that the file feeds.}
  file: {type: text, description: "File name, and sheet if there is one."}
  row_number: {type: integer, optional: true, min: 1, description: "Row of the file, or the first of several; null for a whole file, sheet or column."}
  row_count: {type: integer, min: 0, description: "Number of rows; 0 for a whole file, sheet or column, whose rows are not counted."}
  reason: {type: text, description: "What it was taken for, such as a title, repeated header, units, total, comment or footnote."}
  content: {type: text, description: The start of its content.}
