"""Compare assessments: paired differences, sensitivities, changed inputs and attribution."""
