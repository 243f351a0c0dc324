"""Sizes past which input is refused at once. Each is well above a pan-European study."""

FILE_BYTES = 2 * 1024**3  # of a text file or a workbook, unpacked
TABLE_ROWS = 2_000_000_000
COLUMNS = 2_000
REGIONS = 500
RESOURCES = 50_000  # units, stores or links, in one scenario and study year
STUDY_YEARS = 100
SAMPLES = 100_000_000  # in a run
