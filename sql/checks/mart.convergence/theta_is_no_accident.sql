-- Warning: a case that meets convergence_theta should have a precise EENS; set target_precision too.
SELECT scenario, study_year, round(coalesce(relative_error, alpha), 2) AS relative_error, status
FROM mart.convergence
WHERE status LIKE 'theta met, but imprecise%'
