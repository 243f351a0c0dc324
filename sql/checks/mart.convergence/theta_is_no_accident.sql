-- Warning: a case that meets convergence_theta should have an EENS within 25%; set target_precision too.
SELECT scenario, study_year, round(coalesce(relative_error, alpha), 2) AS relative_error
FROM mart.convergence
WHERE converged AND target_precision IS NULL AND coalesce(relative_error, alpha) > 0.25
