-- Standard errors are stratified by climate year, like those of LOLE and EENS.
WITH parts AS (
    SELECT scenario, study_year, areas.region, rr_mw
    FROM model.reserves
    JOIN model.areas ON areas.member = reserves.region
    WHERE rr_mw > 0
    UNION ALL
    -- What a group holds beyond its members' minima. Any member can be left with a part of what is not held.
    SELECT scenario, study_year, region, group_rr_mw FROM model.reserves WHERE group_rr_mw > 0
    UNION ALL
    SELECT scenario, study_year, member, 0 FROM model.reserves JOIN model.areas USING (region) WHERE is_group AND rr_mw > 0
),
required AS (
    SELECT scenario, study_year, region, sum(rr_mw) AS rr_mw FROM parts GROUP BY ALL
),
strata AS (
    SELECT
        scenario, study_year, region, rr_mw, climate_year, relative_weight,
        avg(reserve_short_h) AS mean_h,
        var_samp(reserve_short_h) / count(*) AS variance_h,
        avg(reserve_shortfall_mwh) AS mean_mwh,
        var_samp(reserve_shortfall_mwh) / count(*) AS variance_mwh
    FROM results.samples
    JOIN required USING (scenario, study_year, region)
    JOIN model.climate_years USING (climate_year)
    GROUP BY ALL
)
SELECT
    scenario, study_year, region, rr_mw,
    weighted_avg(mean_h, relative_weight) AS short_h,
    sqrt(sum(variance_h * relative_weight ** 2)) / sum(relative_weight) AS short_se_h,
    weighted_avg(mean_mwh, relative_weight) / 1000 AS shortfall_gwh,
    sqrt(sum(variance_mwh * relative_weight ** 2)) / sum(relative_weight) / 1000 AS shortfall_se_gwh,
    replacement_reserve, storage_strategy, shortfall_sharing, shortfall_threshold_mw, samples_needed
FROM strata
JOIN (
    SELECT scenario, study_year, region, reserve_samples_needed AS samples_needed FROM mart.sample_sizes WHERE climate_year IS NULL
) USING (scenario, study_year, region)
JOIN model.cases USING (scenario, study_year)
GROUP BY ALL
ORDER BY scenario, study_year, region
