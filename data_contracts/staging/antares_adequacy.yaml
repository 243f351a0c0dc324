description: Antares' own indicators for a study that was imported from it, to set beside the study's.
chapter: 5_2_indicators
grain: [study_year, region]
columns:
  study_year: {description: Study year that Antares' results stand for.}
  region:
  monte_carlo_years: {type: integer, optional: true, min: 1, description: Number of years that Antares simulated.}
  lole_h: {optional: true, description: "Antares' LOLD: the mean of the hours that are short by over 0.5 MW."}
  eens_gwh: {optional: true, description: Antares' mean unsupplied energy.}
