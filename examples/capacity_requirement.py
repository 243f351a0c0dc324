"""Size one year's capacity auction by least-worst regret. The default net CONE is synthetic: it is no regulator's.

python examples/capacity_requirement.py out/study --year 2030
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import polars as pl

import nraa
from nraa.faults import StudyError


def main(argv: Sequence[str] | None = None) -> None:
    """Print each area's requirement, its regrets in millions of euro, and its de-rating factors. Exits on bad input."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", type=Path)
    parser.add_argument("--year", type=int, required=True)
    parser.add_argument("--patterns", type=int, default=20, help="outage patterns for each climate year")
    parser.add_argument("--net-cone", type=float, default=50_000, help="in euro for each MW and year")
    given = parser.parse_args(argv)
    settings = {"outage_patterns": given.patterns, "net_cone_eur_per_mw_year": given.net_cone}
    try:
        found = nraa.load(given.study, study_years=[given.year], **settings).assess()
    except StudyError as error:
        raise SystemExit(str(error)) from error

    pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=120, float_precision=2, ascii_tables=True)
    for row in found.capacity_requirement.iter_rows(named=True):
        area = row["region"]
        if row["chosen_scenario"] is None:
            print(f"{area}: {row['status']}")
            continue
        plant = f"add {row['perfect_mw']:,.0f} MW of perfect plant, the option for {row['chosen_scenario']}"
        whole = "" if row["derated_mw"] is None else f"; {row['derated_mw']:,.0f} de-rated MW in all"
        print(f"{area}: {plant}{whole} ({row['derated_status'] or row['status']})")
        regrets = found.capacity_regrets.filter(region=area).with_columns(pl.col("regret_eur") / 1e6)
        regrets = regrets.sort("perfect_mw", "scenario")
        print(regrets.pivot("scenario", index=["option_scenario", "perfect_mw"], values="regret_eur"))
        factors = found.capacity_derating.filter(region=area)
        print(factors.select("member", "technology", "size_mw", "duration_h", "derating_factor", "derating_se"))


if __name__ == "__main__":
    main()
