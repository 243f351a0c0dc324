-- Samples of one climate year are independent, so these are plain standard errors.
WITH short_days AS (
    SELECT
        scenario, study_year, region, climate_year,
        count(DISTINCT outage_pattern::BIGINT * 365 + (hour - 1) // 24) AS days
    FROM results.shortfalls
    JOIN model.cases USING (scenario, study_year)
    WHERE ens_mwh > shortfall_threshold_mw
    GROUP BY ALL
),
estimates AS (
    SELECT
        scenario, study_year, region, climate_year,
        count(*) AS samples,
        avg(lolh) AS lole_h,
        sqrt(var_samp(lolh) / count(*)) AS lole_se_h,
        avg(ens_mwh) / 1000 AS eens_gwh,
        sqrt(var_samp(ens_mwh) / count(*)) / 1000 AS eens_se_gwh,
        quantile_cont(lolh, 0.5) AS lolh_median_h,
        quantile_cont(lolh, 0.95) AS lolh_p95_h,
        quantile_cont(ens_mwh, 0.5) / 1000 AS ens_median_gwh,
        quantile_cont(ens_mwh, 0.95) / 1000 AS ens_p95_gwh
    FROM results.samples
    GROUP BY ALL
)
SELECT
    estimates.*,
    CASE WHEN lole_se_h IS NOT NULL THEN greatest(lole_h - 1.96 * lole_se_h, 0) END AS lole_ci_low_h,
    lole_h + 1.96 * lole_se_h AS lole_ci_high_h,
    CASE WHEN eens_se_gwh IS NOT NULL THEN greatest(eens_gwh - 1.96 * eens_se_gwh, 0) END AS eens_ci_low_gwh,
    eens_gwh + 1.96 * eens_se_gwh AS eens_ci_high_gwh,
    coalesce(days, 0) / samples AS loss_of_load_days,
    demand_gwh,
    1e6 * eens_gwh / nullif(demand_gwh, 0) AS normalised_eens_ppm,
    -- The least of the flags leaves out the null of a standard that is not set.
    least(lole_h <= lole_standard_h, eens_gwh <= eens_standard_ppm * demand_gwh / 1e6) AS meets_standard,
    lole_samples_needed, eens_samples_needed, sampling_status,
    storage_strategy, shortfall_sharing, shortfall_threshold_mw
FROM estimates
JOIN model.cases USING (scenario, study_year)
JOIN model.demand_summary USING (scenario, study_year, region, climate_year)
JOIN (SELECT DISTINCT region, lole_standard_h, eens_standard_ppm FROM model.areas) USING (region)
JOIN mart.sample_sizes USING (scenario, study_year, region, climate_year, samples)
LEFT JOIN short_days USING (scenario, study_year, region, climate_year)
ORDER BY scenario, study_year, region, climate_year
