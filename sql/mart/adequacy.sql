-- Climate years are strata of equal weight: the standard error comes from the variance within each.
WITH pooled AS (
    SELECT
        scenario, study_year, region,
        count(*) AS samples,
        avg(lolh) AS lole_h,
        avg(ens_mwh) / 1000 AS eens_gwh,
        quantile_cont(lolh, 0.5) AS lolh_median_h,
        quantile_cont(lolh, 0.95) AS lolh_p95_h,
        quantile_cont(ens_mwh, 0.5) / 1000 AS ens_median_gwh,
        quantile_cont(ens_mwh, 0.95) / 1000 AS ens_p95_gwh
    FROM results.samples
    GROUP BY ALL
),
strata AS (
    SELECT
        scenario, study_year, region,
        sqrt(sum(lole_se_h * lole_se_h)) / count(*) AS lole_se_h,
        sqrt(sum(eens_se_gwh * eens_se_gwh)) / count(*) AS eens_se_gwh,
        stddev_samp(lole_h) AS lole_climate_sd_h,
        stddev_samp(eens_gwh) AS eens_climate_sd_gwh,
        avg(loss_of_load_days) AS loss_of_load_days,
        avg(demand_gwh) AS demand_gwh
    FROM mart.adequacy_by_climate_year
    GROUP BY ALL
)
SELECT
    pooled.*,
    strata.* EXCLUDE (scenario, study_year, region),
    CASE WHEN lole_se_h IS NOT NULL THEN greatest(lole_h - 1.96 * lole_se_h, 0) END AS lole_ci_low_h,
    lole_h + 1.96 * lole_se_h AS lole_ci_high_h,
    CASE WHEN eens_se_gwh IS NOT NULL THEN greatest(eens_gwh - 1.96 * eens_se_gwh, 0) END AS eens_ci_low_gwh,
    eens_gwh + 1.96 * eens_se_gwh AS eens_ci_high_gwh,
    1e6 * eens_gwh / nullif(demand_gwh, 0) AS normalised_eens_ppm,
    lole_standard_h,
    lole_h <= lole_standard_h AS meets_standard,
    abs(lole_h - lole_standard_h) < 1.96 * lole_se_h AS standard_within_ci,
    CASE WHEN eens_gwh = 0 THEN 1 - pow(0.05, 1 / samples) END AS short_year_chance_high,
    storage_strategy, shortfall_sharing, shortfall_threshold_mw, replacement_reserve,
    synthetic
FROM pooled
JOIN strata USING (scenario, study_year, region)
JOIN model.cases USING (scenario, study_year)
JOIN (SELECT DISTINCT region, lole_standard_h FROM model.areas) USING (region)
ORDER BY scenario, study_year, region
