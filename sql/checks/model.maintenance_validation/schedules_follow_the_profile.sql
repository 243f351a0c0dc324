-- Warning: The mean of the maintenance schedules follows the profile. Long outages cannot follow a sharp one: raise maintenance_frequency, or smooth it.
SELECT scenario, study_year, region, month, round(profile_mw, 1) AS profile_mw, round(sampled_mw, 1) AS sampled_mw
FROM model.maintenance_validation AS found
WHERE abs(found.sampled_mw - found.profile_mw) > tolerance_mw + 1e-6
ORDER BY abs(found.sampled_mw - found.profile_mw) DESC, scenario, study_year, region, month
