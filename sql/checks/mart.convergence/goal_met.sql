-- Warning: every case should have converged before max_outage_patterns.
SELECT
    scenario, study_year, status, outage_patterns, eens_samples_needed,
    round(relative_error, 4) AS relative_error,
    round(relative_change, 6) AS relative_change,
    round(short_year_chance_high, 6) AS short_year_chance_high
FROM mart.convergence
WHERE NOT converged
