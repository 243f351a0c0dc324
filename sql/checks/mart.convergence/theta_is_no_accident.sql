-- Warning: a case that meets convergence_theta should have an EENS within 25%; set target_precision too.
SELECT scenario, study_year, round(relative_error, 2) AS relative_error
FROM mart.convergence
WHERE converged AND target_precision IS NULL AND relative_error > 0.25
