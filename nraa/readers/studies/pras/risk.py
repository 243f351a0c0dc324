"""A rough measure of where in time a system's risk lies, to judge whether changing some hours changes its adequacy.

Available generation is taken as normally distributed, and stores are left out. No result is computed from this.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from nraa.core.arrays import Floats, Ints
from nraa.readers.studies.pras.outages import Outage
from nraa.readers.studies.pras.system import Member, PrasSystem
from nraa.readers.studies.pras.timeline import Timeline

# Hours with more than this share of the risk cannot be changed unless the user accepts it.
MATERIAL_SHARE = 0.02
_NO_RISK_MWH = 1e-3


def _expected_deficit_mw(margin_mw: Floats, variance: Floats) -> Floats:
    spread_mw = np.maximum(np.sqrt(variance), 1e-9)
    score = margin_mw / spread_mw
    return np.asarray(spread_mw * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) - margin_mw * ndtr(-score))


def hourly_risk_mw(system: PrasSystem, outages: Mapping[Member, Outage], timeline: Timeline) -> Floats:
    """Return each hour's expected deficit: of the whole system, or if that is more, of its regions at full import."""
    margin_mw = {region.name: -region["load"] for region in system.groups["regions"]}
    variance = dict.fromkeys(margin_mw, np.zeros(1))
    supplies = [(member, member["capacity"]) for member in system.groups["generators"]]
    for member in system.groups["generatorstorages"]:
        supplies.append((member, np.minimum(member["inflow"], member["gridinjectioncapacity"])))
    for member, size_mw in supplies:
        region = member.regions[0]
        rate = outages[member].forced_outage_rate
        margin_mw[region] = margin_mw[region] + size_mw * (1 - rate)
        variance[region] = variance[region] + size_mw**2 * rate * (1 - rate)
    together_mw = _expected_deficit_mw(sum(margin_mw.values(), np.zeros(1)), sum(variance.values(), np.zeros(1)))
    for line in system.groups["lines"]:
        start, end = line.regions
        margin_mw[end] = margin_mw[end] + line["forwardcapacity"]
        margin_mw[start] = margin_mw[start] + line["backwardcapacity"]
    apart_mw = sum((_expected_deficit_mw(margin_mw[region], variance[region]) for region in margin_mw), np.zeros(1))
    return timeline.hourly(np.maximum(together_mw, apart_mw))


def share_of_risk(risk_mw: Floats, hours: Ints) -> float:
    """Return the share of the risk that lies in these hours, or 0 if the system has next to none."""
    total_mwh = risk_mw.sum()
    return float(risk_mw[hours].sum() / total_mwh) if total_mwh > _NO_RISK_MWH else 0.0
