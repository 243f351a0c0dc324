-- How likely is a year with any loss of load, and one with more than the standard?
SELECT
    region, study_year, scenario,
    round(avg((lolh > 0)::INTEGER), 3) AS chance_of_any_loss,
    round(avg((lolh > lole_standard_h)::INTEGER), 3) AS chance_over_standard,
    max(lolh) AS worst_h
FROM results.samples
JOIN mart.adequacy USING (scenario, study_year, region)
GROUP BY region, study_year, scenario
HAVING worst_h > 0
ORDER BY chance_of_any_loss DESC, region, study_year, scenario
