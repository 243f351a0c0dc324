-- The units, stores and renewables made from each of ERAA's totals add up to it.
WITH made AS (
    SELECT scenario, study_year, region, technology, sum(capacity_mw) AS made_mw
    FROM (
        SELECT scenario, study_year, region, technology, capacity_mw, 'units' AS kind FROM staging.units
        UNION ALL
        SELECT scenario, study_year, region, technology, capacity_mw, 'storage' FROM staging.storage
        UNION ALL
        SELECT scenario, study_year, region, technology, capacity_mw, 'renewables' FROM staging.renewables
    )
    SEMI JOIN model.eraa_fleet USING (scenario, study_year, region, technology, kind)
    GROUP BY ALL
)
SELECT scenario, study_year, region, technology, capacity_mw, made_mw
FROM model.eraa_fleet
LEFT JOIN made USING (scenario, study_year, region, technology)
WHERE kind <> 'ignored' AND abs(capacity_mw - coalesce(made_mw, 0)) > 1e-3
