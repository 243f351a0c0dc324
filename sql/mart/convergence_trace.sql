-- The running figures of the methodology, which pools the climate years.
WITH totals AS (
    SELECT scenario, study_year, outage_pattern, climate_year, sum(ens_mwh) / 1000 AS ens_gwh
    FROM results.samples
    JOIN model.cases USING (scenario, study_year)
    JOIN (SELECT DISTINCT region, is_group FROM model.areas) USING (region)
    WHERE coalesce(region = convergence_region, NOT is_group)
    GROUP BY ALL
),
shifted AS (
    -- Squares are taken about the first sample, so that equal samples give a variance of exactly zero.
    SELECT
        totals.*, relative_weight,
        ens_gwh - first(ens_gwh) OVER (PARTITION BY scenario, study_year ORDER BY outage_pattern, climate_year) AS shift
    FROM totals
    JOIN model.climate_years USING (climate_year)
),
moments AS (
    SELECT
        scenario, study_year, outage_pattern, climate_year,
        count(*) OVER so_far AS samples,
        sum(relative_weight) OVER so_far AS total,
        sum(relative_weight * ens_gwh) OVER so_far / total AS eens_gwh,
        sum(relative_weight * shift ** 2) OVER so_far / total - (sum(relative_weight * shift) OVER so_far / total) ** 2
            AS variance,
        -- With equal weights this is the number of samples less one.
        total ** 2 / sum(relative_weight ** 2) OVER so_far - 1 AS freedom
    FROM shifted
    WINDOW so_far AS (PARTITION BY scenario, study_year ORDER BY outage_pattern, climate_year ROWS UNBOUNDED PRECEDING)
),
running AS (
    SELECT
        *,
        CASE WHEN samples > 1
            THEN sqrt(greatest(variance, 0) / greatest(freedom, 1e-12)) / nullif(eens_gwh, 0)
        END AS alpha
    FROM moments
),
paired AS (
    SELECT *, lag(alpha) OVER (PARTITION BY scenario, study_year ORDER BY samples) AS alpha_before FROM running
)
SELECT
    scenario, study_year, samples, outage_pattern, climate_year, eens_gwh, alpha,
    CASE
        WHEN alpha_before >= 1e-9 THEN abs(alpha - alpha_before) / alpha_before
        -- Every sample is the same.
        WHEN alpha_before < 1e-9 AND alpha < 1e-9 THEN 0
    END AS relative_change
FROM paired
ORDER BY scenario, study_year, samples
