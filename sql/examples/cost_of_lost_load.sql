-- What does the expected unserved energy cost, at the study's value of lost load?
SELECT
    region, study_year, scenario,
    round(eens_gwh, 3) AS eens_gwh,
    round(eens_gwh * value::DOUBLE / 1000, 2) AS cost_million_eur,
    round(eens_se_gwh * value::DOUBLE / 1000, 2) AS cost_se_million_eur
FROM mart.adequacy, meta.settings
WHERE setting = 'voll_eur_per_mwh' AND eens_gwh > 0
ORDER BY cost_million_eur DESC, region, study_year, scenario
