SELECT
    scenario, study_year, region, technology,
    count(*) AS samples,
    weighted_avg(available_mwh, relative_weight) / 1000 AS available_gwh,
    weighted_avg(greatest(available_mwh - generation_mwh, 0), relative_weight) / 1000 AS curtailed_gwh,
    sum(relative_weight * greatest(available_mwh - generation_mwh, 0)) / nullif(sum(relative_weight * available_mwh), 0)
        AS curtailed_share
FROM results.generation
JOIN model.climate_years USING (climate_year)
WHERE kind = 'renewable'
GROUP BY scenario, study_year, region, technology
ORDER BY scenario, study_year, region, technology
