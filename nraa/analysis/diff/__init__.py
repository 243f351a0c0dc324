"""What changed between two assessments, and why."""
