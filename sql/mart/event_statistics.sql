-- Means are over events, not over years, so that LOLE = frequency × ELOLD.
SELECT
    scenario, study_year, region,
    count(duration_h) AS events,
    count(duration_h) / any_value(samples) AS events_per_year,
    avg(duration_h) AS elold_h,
    avg(depth_mw) AS empns_mw,
    avg(ens_mwh) AS mean_ens_mwh,
    max(duration_h) AS longest_h,
    max(depth_mw) AS deepest_mw,
    storage_strategy, shortfall_sharing, shortfall_threshold_mw
FROM mart.adequacy
LEFT JOIN mart.events USING (scenario, study_year, region)
GROUP BY ALL
ORDER BY scenario, study_year, region
