-- How has each LOLE moved from one edition to the next? (Run it on an archive.)
SELECT
    region, study_year, scenario, edition,
    round(adequacy.lole_h, 2) AS lole_h,
    round(lole_se_h, 2) AS lole_se_h,
    round(adequacy.lole_h - lag(adequacy.lole_h) OVER earlier, 2) AS change_h
FROM mart.adequacy
JOIN meta.warehouse USING (edition)
WINDOW earlier AS (PARTITION BY study, region, study_year, scenario ORDER BY built_at, edition)
ORDER BY study, region, study_year, scenario, built_at, edition
