description: The checks that the tables of this warehouse went through.
chapter: warehouse
grain: [table_name, check_name]
never_empty: true
columns:
  table_name: {type: text, description: Table checked.}
  check_name: {type: text, description: Name of the check.}
  blocking: {type: flag, description: Whether a failure stops the run.}
  passed: {type: flag, description: Whether it passed.}
  detail: {type: text, description: "What was checked, or what failed."}
