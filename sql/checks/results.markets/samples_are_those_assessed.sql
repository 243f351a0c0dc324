-- Each sample's shortfall, under the study's own dispatch, is the one that the indicators count.
SELECT scenario, study_year, climate_year, outage_pattern, region, s.ens_mwh AS counted_mwh
FROM results.markets AS m
JOIN model.cases USING (scenario, study_year)
LEFT JOIN results.samples AS s USING (scenario, study_year, climate_year, outage_pattern, region)
WHERE s.ens_mwh IS NULL
    OR abs(s.ens_mwh - CASE dispatch WHEN 'economic' THEN m.ens_mwh ELSE m.adequacy_ens_mwh END) > 0.01
