"""Study years from target years, for sources whose tables have no `target_year` column (NRAA 3.3)."""

from collections.abc import Collection

import numpy as np

from nraa.core.faults import Findings, listed


def target_weights(targets: Collection[int], study_year: int) -> dict[int, float]:
    """Return the weights of the target years on either side of a study year. Outside them, the nearest has it all."""
    years = np.array(sorted(targets))
    weights = {int(target): float(np.interp(study_year, years, years == target)) for target in years}
    return {target: weight for target, weight in weights.items() if weight > 0}


def warn_of_held_years(targets: Collection[int], study_years: Collection[int], place: str, findings: Findings) -> None:
    """Warn of the study years that lie before the first target year, or after the last."""
    early = [year for year in sorted(study_years) if year < min(targets)]
    late = [year for year in sorted(study_years) if year > max(targets)]
    for end, target, years in (("first", min(targets), early), ("last", max(targets), late)):
        if years:
            problem = f"{target} is the {end} target year, so its values are held for {listed(years, 12)}"
            findings.warn(place, problem, "Add a target year, or narrow study_years")
