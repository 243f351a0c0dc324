-- Each sample's totals are those of its short hours.
WITH summed AS (
    SELECT
        scenario, study_year, region, climate_year, outage_pattern,
        count(*) FILTER (ens_mwh > shortfall_threshold_mw) AS hours_lolh,
        sum(ens_mwh) AS hours_mwh
    FROM results.shortfalls
    JOIN model.cases USING (scenario, study_year)
    GROUP BY ALL
)
SELECT *
FROM results.samples
FULL JOIN summed USING (scenario, study_year, region, climate_year, outage_pattern)
WHERE lolh IS DISTINCT FROM coalesce(hours_lolh, 0)
    OR abs(ens_mwh - coalesce(hours_mwh, 0)) > 1e-6 + 1e-11 * ens_mwh
