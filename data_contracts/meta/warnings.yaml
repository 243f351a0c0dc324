description: What looked wrong in the study but did not stop the run.
chapter: warehouse
grain: [number]
columns:
  number: {type: integer, min: 1, description: Position in the list.}
  file: {type: text, description: File that it is in.}
  row_number: {type: integer, optional: true, min: 1, description: Row of the file.}
  column_name: {type: text, optional: true, description: Column or setting.}
  problem: {type: text, description: What was found.}
  remedy: {type: text, description: What to do if it is a mistake.}
