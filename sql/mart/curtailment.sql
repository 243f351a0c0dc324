SELECT
    scenario, study_year, region, technology,
    count(*) AS samples,
    avg(available_mwh) / 1000 AS available_gwh,
    avg(greatest(available_mwh - generation_mwh, 0)) / 1000 AS curtailed_gwh,
    sum(greatest(available_mwh - generation_mwh, 0)) / nullif(sum(available_mwh), 0) AS curtailed_share
FROM results.generation
WHERE kind = 'renewable'
GROUP BY scenario, study_year, region, technology
ORDER BY scenario, study_year, region, technology
