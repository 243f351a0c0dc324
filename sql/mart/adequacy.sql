-- Climate years are strata, each with its weight: the standard error comes from the variance within each.
WITH weighted AS (
    SELECT scenario, study_year, region, lolh, ens_mwh, relative_weight
    FROM results.samples
    JOIN model.climate_years USING (climate_year)
),
pooled AS (
    SELECT
        scenario, study_year, region,
        count(*) AS samples,
        least(weighted_avg(lolh, relative_weight), max(lolh)) AS lole_h,
        weighted_avg(ens_mwh, relative_weight) / 1000 AS eens_gwh
    FROM weighted
    GROUP BY ALL
),
amounts AS (
    SELECT scenario, study_year, region, relative_weight, 'lolh' AS indicator, lolh AS amount FROM weighted
    UNION ALL
    SELECT scenario, study_year, region, relative_weight, 'ens_mwh', ens_mwh FROM weighted
),
-- The samples are laid end to end in rising order, each as long as its weight.
ranked AS (
    SELECT
        scenario, study_year, region, indicator, amount,
        sum(sum(relative_weight)) OVER (area ORDER BY amount) AS ends,
        ends - sum(relative_weight) AS starts,
        sum(sum(relative_weight)) OVER area AS total
    FROM amounts
    GROUP BY scenario, study_year, region, indicator, amount
    WINDOW area AS (PARTITION BY scenario, study_year, region, indicator)
),
-- Each figure is the mean over a stretch of that line. A stretch one sample long gives the interpolated percentile.
stretches AS (
    SELECT
        scenario, study_year, region, indicator, figure,
        round(weighted_avg(amount, greatest(least(ends, high) - greatest(starts, low), 0)), 10) AS mean
    FROM ranked, LATERAL (VALUES
        ('median', 0.5 * (total - 1), 0.5 * (total - 1) + 1),
        ('p95', 0.95 * (total - 1), 0.95 * (total - 1) + 1),
        ('cvar95', 0.95 * total, total)
    ) AS stretch(figure, low, high)
    GROUP BY ALL
),
tails AS (
    SELECT
        scenario, study_year, region,
        max(mean) FILTER (indicator = 'lolh' AND figure = 'median') AS lolh_median_h,
        max(mean) FILTER (indicator = 'lolh' AND figure = 'p95') AS lolh_p95_h,
        max(mean) FILTER (indicator = 'ens_mwh' AND figure = 'median') / 1000 AS ens_median_gwh,
        max(mean) FILTER (indicator = 'ens_mwh' AND figure = 'p95') / 1000 AS ens_p95_gwh,
        max(mean) FILTER (indicator = 'ens_mwh' AND figure = 'cvar95') / 1000 AS ens_cvar95_gwh
    FROM stretches
    GROUP BY ALL
),
strata AS (
    SELECT
        scenario, study_year, region,
        sum(relative_weight) AS total,
        sqrt(sum((relative_weight * yearly.lole_se_h) ** 2)) / total AS lole_se_h,
        sqrt(sum((relative_weight * yearly.eens_se_gwh) ** 2)) / total AS eens_se_gwh,
        sqrt(sum(relative_weight * (yearly.lole_h - pooled.lole_h) ** 2) / nullif(total - 1, 0)) AS lole_climate_sd_h,
        sqrt(sum(relative_weight * (yearly.eens_gwh - pooled.eens_gwh) ** 2) / nullif(total - 1, 0))
            AS eens_climate_sd_gwh,
        least(weighted_avg(loss_of_load_days, relative_weight), max(loss_of_load_days)) AS loss_of_load_days,
        weighted_avg(demand_gwh, relative_weight) AS demand_gwh
    FROM mart.adequacy_by_climate_year AS yearly
    JOIN pooled USING (scenario, study_year, region)
    JOIN model.climate_years USING (climate_year)
    GROUP BY scenario, study_year, region
),
judged AS (
    SELECT
        *,
        lole_h - lole_standard_h AS over_h,
        eens_gwh - eens_standard_ppm * demand_gwh / 1e6 AS over_gwh,
        abs(over_h) < 1.96 * lole_se_h AS lole_is_close,
        abs(over_gwh) < 1.96 * eens_se_gwh AS eens_is_close,
        coalesce(over_h > 0 AND NOT lole_is_close OR over_gwh > 0 AND NOT eens_is_close, false) AS missed_beyond_doubt
    FROM pooled
    JOIN tails USING (scenario, study_year, region)
    JOIN strata USING (scenario, study_year, region)
    JOIN (SELECT DISTINCT region, lole_standard_h, eens_standard_ppm FROM model.areas) USING (region)
)
SELECT
    judged.* EXCLUDE (total, over_h, over_gwh, lole_is_close, eens_is_close, missed_beyond_doubt),
    CASE WHEN lole_se_h IS NOT NULL THEN greatest(lole_h - 1.96 * lole_se_h, 0) END AS lole_ci_low_h,
    lole_h + 1.96 * lole_se_h AS lole_ci_high_h,
    CASE WHEN eens_se_gwh IS NOT NULL THEN greatest(eens_gwh - 1.96 * eens_se_gwh, 0) END AS eens_ci_low_gwh,
    eens_gwh + 1.96 * eens_se_gwh AS eens_ci_high_gwh,
    1e6 * eens_gwh / nullif(demand_gwh, 0) AS normalised_eens_ppm,
    over_h <= 0 AS meets_lole_standard,
    over_gwh <= 0 AS meets_eens_standard,
    -- The least and the greatest of flags are "all" and "any", with nulls left out.
    least(meets_lole_standard, meets_eens_standard) AS meets_standard,
    greatest(lole_is_close, eens_is_close) AND NOT missed_beyond_doubt AS standard_within_ci,
    CASE WHEN eens_gwh = 0 THEN 1 - pow(0.05, 1 / bounding_samples) END AS short_year_chance_high,
    lole_samples_needed, eens_samples_needed, sampling_status,
    storage_strategy, shortfall_sharing, shortfall_threshold_mw, replacement_reserve,
    synthetic
FROM judged
JOIN model.cases USING (scenario, study_year)
JOIN (
    SELECT
        scenario, study_year, region, lole_samples_needed, eens_samples_needed, sampling_status,
        -- The risk could all lie in the heaviest climate year, so the bound counts only this many samples.
        samples / (SELECT max(weight) * count(*) FROM model.climate_years) AS bounding_samples
    FROM mart.sample_sizes
    WHERE climate_year IS NULL
) USING (scenario, study_year, region)
ORDER BY scenario, study_year, region
