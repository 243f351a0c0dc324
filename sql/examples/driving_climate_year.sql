-- Which climate year drives LOLE, and what would LOLE be without it?
SELECT
    region, study_year, scenario,
    first(climate_year ORDER BY lole_h DESC, climate_year) AS climate_year,
    round(max(lole_h) / sum(lole_h), 2) AS share_of_lole,
    round(avg(lole_h), 2) AS lole_with_h,
    round((sum(lole_h) - max(lole_h)) / nullif(count(*) - 1, 0), 2) AS lole_without_h
FROM mart.adequacy_by_climate_year
GROUP BY region, study_year, scenario
HAVING sum(lole_h) > 0
ORDER BY lole_with_h DESC, region, study_year, scenario
