-- The verdict is reached again from the samples, apart from the rule that stopped the run.
WITH totals AS (
    SELECT scenario, study_year, outage_pattern, climate_year, sum(ens_mwh) / 1000 AS ens_gwh
    FROM results.samples
    JOIN model.cases USING (scenario, study_year)
    JOIN (SELECT DISTINCT region, is_group FROM model.areas) USING (region)
    WHERE coalesce(region = convergence_region, NOT is_group)
    GROUP BY ALL
),
strata AS (
    SELECT scenario, study_year, climate_year, count(*) AS patterns, var_samp(ens_gwh) / count(*) AS variance
    FROM totals
    GROUP BY ALL
),
errors AS (
    SELECT
        scenario, study_year,
        sum(patterns) AS samples,
        sqrt(sum(weight ** 2 * variance)) AS eens_se_gwh,
        -- The risk could all lie in the heaviest climate year, so the bound counts only this many samples.
        max(patterns) / max(weight) AS bounding_samples
    FROM strata
    JOIN model.climate_years USING (climate_year)
    GROUP BY ALL
),
sizes AS (
    SELECT scenario, study_year, eens_samples_needed
    FROM mart.sample_sizes
    JOIN model.cases USING (scenario, study_year)
    WHERE climate_year IS NULL AND region = coalesce(convergence_region, '(all regions)')
),
figures AS (
    SELECT
        scenario, study_year, convergence_region, outage_pattern AS outage_patterns, samples,
        eens_gwh, eens_se_gwh, alpha, relative_change,
        eens_se_gwh / nullif(eens_gwh, 0) AS relative_error,
        convergence_theta, target_precision, eens_samples_needed,
        CASE WHEN eens_gwh = 0 THEN 1 - pow(0.05, 1 / bounding_samples) END AS short_year_chance_high,
        horizon_h, storage_strategy, shortfall_sharing, shortfall_threshold_mw
    FROM errors
    JOIN sizes USING (scenario, study_year)
    JOIN mart.convergence_trace USING (scenario, study_year, samples)
    JOIN model.cases USING (scenario, study_year)
),
judged AS (
    SELECT
        *,
        CASE WHEN coalesce(convergence_theta, target_precision) IS NOT NULL THEN coalesce(
            (convergence_theta IS NULL OR relative_change < convergence_theta)
            AND (target_precision IS NULL OR relative_error < target_precision AND eens_samples_needed IS NULL),
            false
        ) END AS converged
    FROM figures
)
SELECT
    * EXCLUDE (horizon_h),
    short_year_chance_high * horizon_h AS lole_high_h,
    CASE
        -- Alpha stays at 1 while just one sample is short, which meets any theta. One pattern has no relative_error.
        -- The check theta_is_no_accident and the report read this status, so the limit is stated here alone.
        WHEN converged AND target_precision IS NULL AND coalesce(relative_error, alpha) > 0.25
            THEN 'theta met, but imprecise: the error of EENS is above 25%'
        WHEN converged THEN 'converged'
        WHEN converged IS NULL AND eens_gwh = 0 THEN 'no goal set; no shortfall seen'
        WHEN converged IS NULL THEN 'no goal set'
        WHEN eens_gwh = 0 THEN 'not converged at the cap; no shortfall seen'
        ELSE 'not converged at the cap'
    END AS status,
    coalesce(format('too few samples: about {:,} are needed for EENS', eens_samples_needed), 'enough samples')
        AS sampling_status
FROM judged
ORDER BY scenario, study_year
