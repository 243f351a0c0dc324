-- Standard errors are stratified by climate year, like those of LOLE and EENS.
WITH required AS (
    SELECT scenario, study_year, areas.region, sum(rr_mw) AS rr_mw
    FROM model.reserves
    JOIN model.areas ON areas.member = reserves.region
    WHERE rr_mw > 0
    GROUP BY ALL
),
strata AS (
    SELECT
        scenario, study_year, region, rr_mw, climate_year,
        avg(reserve_short_h) AS mean_h,
        var_samp(reserve_short_h) / count(*) AS variance_h,
        avg(reserve_shortfall_mwh) AS mean_mwh,
        var_samp(reserve_shortfall_mwh) / count(*) AS variance_mwh
    FROM results.samples
    JOIN required USING (scenario, study_year, region)
    GROUP BY ALL
)
SELECT
    scenario, study_year, region, rr_mw,
    avg(mean_h) AS short_h,
    sqrt(sum(variance_h)) / count(*) AS short_se_h,
    avg(mean_mwh) / 1000 AS shortfall_gwh,
    sqrt(sum(variance_mwh)) / count(*) / 1000 AS shortfall_se_gwh,
    replacement_reserve, storage_strategy, shortfall_sharing, shortfall_threshold_mw
FROM strata
JOIN model.cases USING (scenario, study_year)
GROUP BY ALL
ORDER BY scenario, study_year, region
