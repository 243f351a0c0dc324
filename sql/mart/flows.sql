SELECT
    scenario, study_year, link, from_region, to_region,
    count(*) AS samples,
    avg(forward_mwh) / 1000 AS forward_gwh,
    avg(backward_mwh) / 1000 AS backward_gwh,
    avg(forward_mwh - backward_mwh) / 1000 AS net_gwh
FROM results.flows
GROUP BY scenario, study_year, link, from_region, to_region
ORDER BY scenario, study_year, link
