"""Add a sensitivity and a de-rating table to one year of the synthetic demo, and write a report that shows both.

python examples/sensitivity_and_derating.py
python examples/sensitivity_and_derating.py --out my_out --set study_years=2030

The sensitivity asks what happens if the link to France comes two years late. The de-rating table says how much of each
technology's capacity counts as firm in IE. Any other argument goes to `nraa demo`.
"""

import argparse
import subprocess
import sys
from collections.abc import Sequence

# Each of these could also be a line of study.toml.
SETTINGS = (
    "study_years=2029",
    "scenarios=median",
    "outage_patterns=20",  # with the demo's 4, the errors of the de-rating factors are too large
    "sensitivities.late_link.delay_months.FR_IE=24",
    "derating_regions=IE",
    "derating_durations_h=[1, 2, 4]",
)
SENSITIVITY = """
SELECT sensitivity, region, round(lole_change_h, 2) AS lole_change_h, round(lole_change_se_h, 2) AS lole_change_se_h
FROM mart.sensitivities ORDER BY lole_change_h DESC, region
"""
DERATING = """
SELECT technology, duration_h, round(derating_factor, 2) AS derating_factor, round(derating_se, 2) AS derating_se
FROM mart.derating_factors ORDER BY technology, duration_h
"""


def nraa(*arguments: str) -> None:
    """Run the `nraa` command, and exit with its status if it fails."""
    if status := subprocess.run([sys.executable, "-m", "dagster_project", *arguments], check=False).returncode:
        raise SystemExit(status)


def main(argv: Sequence[str] | None = None) -> None:
    """Run the demo with those settings, write its report, and print the two tables."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", default="out/sensitivity", help="the output folder")
    given, others = parser.parse_known_args(argv)
    nraa("demo", "--out", given.out, "--report", *(f"--set={setting}" for setting in SETTINGS), *others)
    nraa("sql", given.out, SENSITIVITY)
    nraa("sql", given.out, DERATING)


if __name__ == "__main__":
    main()
