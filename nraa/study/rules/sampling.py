"""Rules on the settings of how many samples a run takes, and of the areas that it judges."""

from nraa.core import size_limits
from nraa.core.faults import listed
from nraa.core.formats import spans
from nraa.core.names import suggestion
from nraa.settings import Settings
from nraa.study.draft import Draft

SAMPLING_SETTINGS = (
    *("study_years", "scenarios", "climate_years", "outage_patterns", "max_outage_patterns"),
    *("convergence_theta", "target_precision", "convergence_region", "climate_year_weights"),
)
GROUP_STANDARDS = ("group_standards_h", "group_eens_standards_ppm")


def count_samples(settings: Settings, patterns: int) -> int:
    """Return the samples in a run of so many outage patterns. The scenarios and climate years must be filled in."""
    return len(settings.years) * len(settings.scenarios) * len(settings.climate_years) * patterns


def check_group_standards(study: Draft) -> None:
    """Every group that is given a standard is a group of the regions table."""
    groups = study.names("regions", "group")
    for setting in GROUP_STANDARDS:
        for name in getattr(study.settings, setting):
            if "regions" in study.tables and name not in groups:
                remedy = f"{suggestion(name, groups)}, or add it to the group column of {study.tables['regions'].file}"
                study.refuse_setting(setting, f"unknown group '{name}'", remedy)


def _check_weights(study: Draft) -> None:
    years = study.settings.climate_years
    # With no climate years, the fault is in the demand and has been reported.
    if years and (unknown := sorted(set(study.settings.climate_year_weights) - set(years))):
        problem = f"the study has no climate year {listed(unknown)}"
        remedy = f"Weight only its own, which are {spans(years)}, or add to climate_years"
        study.refuse_setting("climate_year_weights", problem, remedy)


def check_sampling(study: Draft) -> None:
    """The settings of weights and convergence fit the study, and the run is within the limit on samples."""
    _check_weights(study)
    settings = study.settings
    limit = size_limits.SAMPLES
    fewest = count_samples(settings, settings.outage_patterns)
    most = count_samples(settings, settings.most_patterns)
    if settings.max_outage_patterns and not (settings.convergence_theta or settings.target_precision):
        remedy = "Give convergence_theta or target_precision too, or set outage_patterns instead"
        study.refuse_setting("max_outage_patterns", "there is no goal to add patterns for", remedy)
    elif settings.most_patterns < settings.outage_patterns:
        problem = f"{settings.most_patterns:,} is below outage_patterns, {settings.outage_patterns:,}"
        study.refuse_setting("max_outage_patterns", problem, "Raise it")
    elif fewest <= limit < most:
        problem = f"the run could reach {most:,} samples, over the limit of {limit:,}"
        study.refuse_setting("max_outage_patterns", problem, "Give a lower cap")

    areas = study.names("regions", "region", "group")
    if "regions" in study.tables and (name := settings.convergence_region) and name not in areas:
        study.refuse_setting("convergence_region", f"unknown region '{name}'", suggestion(name, areas))
    if fewest > limit:
        problem = f"the run would have {fewest:,} samples, over the limit of {limit:,}"
        study.refuse_setting("outage_patterns", problem, "Use fewer")
