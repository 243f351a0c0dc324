-- Warning: in every case, building and retiring should settle on a fleet.
SELECT DISTINCT scenario, study_year, capacity_mechanism, status
FROM mart.viability
WHERE status <> 'settled'
ORDER BY ALL
