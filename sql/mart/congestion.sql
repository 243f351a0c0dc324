SELECT
    scenario, study_year, link, from_region, to_region,
    count(*) AS samples,
    least(weighted_avg(full_h, relative_weight), max(full_h)) AS full_h,
    least(weighted_avg(congested_h, relative_weight), max(congested_h)) AS congested_h,
    weighted_avg(congestion_rent_eur, relative_weight) AS congestion_rent_eur
FROM results.flows
JOIN model.climate_years USING (climate_year)
GROUP BY scenario, study_year, link, from_region, to_region
ORDER BY scenario, study_year, link
