"""The lengths of the model's day and year. The year has no 29 February."""

HOURS_A_DAY = 24
DAYS_A_YEAR = 365
HOURS_A_YEAR = 8760
