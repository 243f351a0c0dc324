description: The settings that the run used, defaults and overrides included.
chapter: 2_scope
grain: [setting]
never_empty: true
columns:
  setting: {type: text, description: "Name, as in study.toml."}
  value: {type: text, description: "Value, as JSON."}
