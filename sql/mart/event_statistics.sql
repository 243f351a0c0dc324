-- Means are over events, not over years, so that LOLE = frequency × ELOLD. An event has its climate year's weight.
WITH weighted AS (
    SELECT events.*, relative_weight FROM mart.events JOIN model.climate_years USING (climate_year)
)
SELECT
    scenario, study_year, region,
    count(duration_h) AS events,
    coalesce(sum(relative_weight), 0) / (any_value(samples) * (SELECT avg(relative_weight) FROM model.climate_years))
        AS events_per_year,
    weighted_avg(duration_h, relative_weight) AS elold_h,
    weighted_avg(depth_mw, relative_weight) AS empns_mw,
    weighted_avg(ens_mwh, relative_weight) AS mean_ens_mwh,
    max(duration_h) AS longest_h,
    max(depth_mw) AS deepest_mw,
    storage_strategy, shortfall_sharing, shortfall_threshold_mw
FROM mart.adequacy
LEFT JOIN weighted USING (scenario, study_year, region)
GROUP BY scenario, study_year, region, storage_strategy, shortfall_sharing, shortfall_threshold_mw
ORDER BY scenario, study_year, region
