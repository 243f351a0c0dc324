description: ERAA's published indicators, to set beside the study's.
chapter: 5_2_indicators
grain: [target_year, area]
columns:
  target_year: {optional: false, description: Year that ERAA assessed.}
  area: {type: text, description: Region or group of the study.}
  lole_h:
  eens_gwh:
