-- Warning: The sampler agrees with convolution within four standard errors.
SELECT scenario, study_year, region, indicator, sampled, analytic, standard_error
FROM mart.sampler_audit
WHERE abs(sampled - analytic) > 4 * standard_error + grid_error + outlier_error + 1e-6 * (1 + analytic)
