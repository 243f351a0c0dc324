"""Answers in MW, and the analytic methods. docs/surplus.md, capacity-value.md and analytic.md have examples."""

from nraa.analysis.adequacy import analytic_adequacy
from nraa.analysis.changes import Changes
from nraa.analysis.credits import Conventional, Valuation, capacity_credits
from nraa.analysis.derating import derate, economic_standard_h, increments
from nraa.analysis.ensemble import Ensemble
from nraa.analysis.interconnectors import minimum_efc
from nraa.analysis.margins import ReserveMargin, reserve_margin
from nraa.analysis.outage_table import OutageTable, Plant, state_table
from nraa.analysis.payments import allocate, garver_risk
from nraa.analysis.production import LoadCurve, deconvolved_credits, production_costing
from nraa.analysis.search import Answer
from nraa.analysis.surplus import representative_surplus, surpluses

__all__ = [
    "Answer",
    "Changes",
    "Conventional",
    "Ensemble",
    "LoadCurve",
    "OutageTable",
    "Plant",
    "ReserveMargin",
    "Valuation",
    "allocate",
    "analytic_adequacy",
    "capacity_credits",
    "deconvolved_credits",
    "derate",
    "economic_standard_h",
    "garver_risk",
    "increments",
    "minimum_efc",
    "production_costing",
    "representative_surplus",
    "reserve_margin",
    "state_table",
    "surpluses",
]
