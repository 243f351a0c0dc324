"""Surplus and deficit, capacity values, economic viability and the analytic methods, for use from Python.

`Changes.load` reads one case of a study. Its `base` is the Ensemble that the searches take, and its methods describe a
resource to value. `InvestmentCase.load` reads a case for `economic_viability`. `Plant`, `OutageTable` and `LoadCurve`
need no study. The pages in docs/model have examples.
"""

from nraa.analysis.analytic.adequacy import analytic_adequacy
from nraa.analysis.analytic.margins import ReserveMargin, reserve_margin
from nraa.analysis.analytic.outage_table import OutageTable, Plant, state_table
from nraa.analysis.analytic.payments import allocate, garver_risk
from nraa.analysis.analytic.production import LoadCurve, deconvolved_credits, production_costing
from nraa.analysis.capacity_requirement.derated import derate_fleet
from nraa.analysis.capacity_requirement.plant_classes import plant_classes
from nraa.analysis.capacity_requirement.regret import Requirement
from nraa.analysis.capacity_requirement.requirement import capacity_requirements
from nraa.analysis.capacity_value.changes import Changes
from nraa.analysis.capacity_value.credits import Conventional, Valuation, capacity_credits
from nraa.analysis.capacity_value.derating import derate, economic_standard_h, increments
from nraa.analysis.capacity_value.interconnectors import minimum_efc
from nraa.analysis.search.ensemble import Ensemble
from nraa.analysis.search.representative_years import representative_surplus
from nraa.analysis.search.root_finding import Answer
from nraa.analysis.search.surplus import surpluses
from nraa.analysis.viability.assessment import Viability, economic_viability
from nraa.analysis.viability.case import InvestmentCase

__all__ = [
    "Answer",
    "Changes",
    "Conventional",
    "Ensemble",
    "InvestmentCase",
    "LoadCurve",
    "OutageTable",
    "Plant",
    "Requirement",
    "ReserveMargin",
    "Valuation",
    "Viability",
    "allocate",
    "analytic_adequacy",
    "capacity_credits",
    "capacity_requirements",
    "deconvolved_credits",
    "derate",
    "derate_fleet",
    "economic_standard_h",
    "economic_viability",
    "garver_risk",
    "increments",
    "minimum_efc",
    "plant_classes",
    "production_costing",
    "representative_surplus",
    "reserve_margin",
    "state_table",
    "surpluses",
]
