"""Write the demo with ten resources that may be built or retired. Every cost is synthetic, and is nobody's estimate.

python examples/viability.py viable
nraa run viable --out viable-out --set 'study_years=[2029, 2030]' --set 'scenarios=["median"]'
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from nraa.demo.write import write_demo

CANDIDATES = """\
candidate,kind,region,capacity_mw,energy_mwh,charge_efficiency,forced_outage_rate,mttr_h,max_daily_capacity_factor
IE_new_ocgt,unit,IE,100,,,0.05,24,
IE_new_ccgt,unit,IE,400,,,0.06,36,
IE_new_battery,store,IE,100,400,0.86,,,
NI_new_ocgt,unit,NI,100,,,0.05,24,
NI_new_dsu,unit,NI,50,,,0,,0.1
"""
INVESTMENTS = """\
resource,fixed_eur_per_mw_year,capex_eur_per_mw,life_years,hurdle_rate,variable_eur_per_mwh,\
other_income_eur_per_mw_year,capacity_payment_eur_per_mw_year,max_mw
IE_steam_01,60000,,,,,5000,40000,
IE_steam_02,75000,,,,,5000,40000,
IE_ccgt_08,45000,,,,,8000,45000,
IE_ocgt_01,22000,,,,,8000,45000,
NI_ocgt_01,25000,,,,,8000,45000,
IE_new_ocgt,15000,550000,25,0.08,135,8000,45000,600
IE_new_ccgt,30000,1000000,25,0.08,88,8000,45000,800
IE_new_battery,12000,800000,15,0.08,,30000,25000,500
NI_new_ocgt,15000,580000,25,0.08,135,8000,45000,300
NI_new_dsu,28000,,,,400,,15000,100
"""
PRICE_CAP_EUR_PER_MWH = 5000


def write_example(folder: Path) -> None:
    """Write the study to a new `folder`. Raises FileExistsError if there is one."""
    if not write_demo(folder):
        raise FileExistsError(f"{folder} exists already; name a new folder")
    (folder / "candidates.csv").write_text(CANDIDATES, encoding="utf-8")
    (folder / "investments.csv").write_text(INVESTMENTS, encoding="utf-8")
    with (folder / "study.toml").open("a", encoding="utf-8") as settings:
        settings.write(f"\nprice_cap_eur_per_mwh = {PRICE_CAP_EUR_PER_MWH}\n")


def main(argv: Sequence[str] | None = None) -> None:
    """Write the study to the folder that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    try:
        write_example(parser.parse_args(argv).folder)
    except FileExistsError as error:
        raise SystemExit(str(error)) from error


if __name__ == "__main__":
    main()
