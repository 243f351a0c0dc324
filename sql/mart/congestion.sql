SELECT
    scenario, study_year, link, from_region, to_region,
    count(*) AS samples,
    avg(full_h) AS full_h,
    avg(congested_h) AS congested_h,
    avg(congestion_rent_eur) AS congestion_rent_eur
FROM results.flows
GROUP BY scenario, study_year, link, from_region, to_region
ORDER BY scenario, study_year, link
