"""Value a link as Greenwood et al. value the 700 MW Celtic Interconnector, for which they find 670 MW.

python examples/celtic.py STUDY --year 2033
python examples/celtic.py STUDY moyle --year 2033 --patterns 20

The value settles slowly, because much of it comes from rare, long shortfalls beyond the link. In a four-region study on
real weather, which is not distributed with nraa, it is 631 ± 133 MW with 700 samples, which are marked as too few, and
907 ± 142 MW with 3,500. The paper's fleets, demand and sharing rule differ, so its figure is no check on that one.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

from nraa.analysis import Answer, Changes, Valuation, minimum_efc
from nraa.faults import StudyError


def in_words(answer: Answer) -> str:
    """Return the answer's MW with its standard error, or else the reason why it has none."""
    if answer.value_mw is None:
        return answer.status
    error = "" if answer.se_mw is None else f", standard error {answer.se_mw:.0f} MW"
    return f"{answer.value_mw:.0f} MW{error}" + ("" if answer.status == "found" else f" ({answer.status})")


def main(argv: Sequence[str] | None = None) -> None:
    """Print the link's minimum equivalent firm capacity (MEFC), its split, and its EFC. Exits on bad input."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("study", type=Path)
    parser.add_argument("link", nargs="?", default="celtic")
    parser.add_argument("--year", type=int, required=True)
    parser.add_argument("--scenario", default="median")
    parser.add_argument("--patterns", type=int, help="outage patterns for each climate year; by default the study's")
    parser.add_argument("--tolerance-mw", type=float, default=0.1)
    given = parser.parse_args(argv)
    settings = {} if given.patterns is None else {"outage_patterns": given.patterns}
    try:
        change = Changes.load(given.study, given.scenario, given.year, **settings).existing(given.link)
    except (StudyError, ValueError) as error:
        raise SystemExit(str(error)) from error
    if not (change.is_link and change.size_mw):
        raise SystemExit(f"{given.link} is not a link in service in {given.year}")

    valuation = Valuation.of(change)
    regions = change.after.regions
    years, patterns = change.after.shape
    print(f"{given.link}, {change.size_mw:g} MW: {given.scenario} {given.year}, {years} × {patterns} samples")
    without_mwh, with_mwh = (risk.mean("eens", 0.0) for risk in (valuation.without, valuation.with_it))
    print(f"System EENS: {without_mwh:.0f} MWh without it, {with_mwh:.0f} MWh with it")

    mefc = minimum_efc(valuation, given.tolerance_mw)
    print(f"MEFC: {in_words(mefc.answer)}")
    if mefc.shares is not None and mefc.answer.value_mw is not None:
        for region, share in zip(regions, mefc.shares, strict=True):
            print(f"  in {region}: {share * mefc.answer.value_mw:.0f} MW")
    ends = ", ".join(region for region, mw in zip(regions, valuation.change.capacity_mw, strict=True) if mw)
    print(f"EFC in {ends}: {in_words(valuation.efc('eens', given.tolerance_mw))}")


if __name__ == "__main__":
    main()
