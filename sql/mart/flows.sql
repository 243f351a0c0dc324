SELECT
    scenario, study_year, link, from_region, to_region,
    count(*) AS samples,
    weighted_avg(forward_mwh, relative_weight) / 1000 AS forward_gwh,
    weighted_avg(backward_mwh, relative_weight) / 1000 AS backward_gwh,
    weighted_avg(forward_mwh - backward_mwh, relative_weight) / 1000 AS net_gwh
FROM results.flows
JOIN model.climate_years USING (climate_year)
GROUP BY scenario, study_year, link, from_region, to_region
ORDER BY scenario, study_year, link
