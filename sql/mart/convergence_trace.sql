-- The running figures of the methodology, which pools the climate years.
WITH totals AS (
    SELECT scenario, study_year, outage_pattern, climate_year, sum(ens_mwh) / 1000 AS ens_gwh
    FROM results.samples
    JOIN model.cases USING (scenario, study_year)
    JOIN (SELECT DISTINCT region, is_group FROM model.areas) USING (region)
    WHERE coalesce(region = convergence_region, NOT is_group)
    GROUP BY ALL
),
running AS (
    SELECT
        scenario, study_year, outage_pattern, climate_year,
        count(*) OVER so_far AS samples,
        avg(ens_gwh) OVER so_far AS eens_gwh,
        sqrt(var_samp(ens_gwh) OVER so_far / count(*) OVER so_far) / nullif(avg(ens_gwh) OVER so_far, 0) AS alpha
    FROM totals
    WINDOW so_far AS (PARTITION BY scenario, study_year ORDER BY outage_pattern, climate_year ROWS UNBOUNDED PRECEDING)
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
