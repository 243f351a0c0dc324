"""Answers in MW, and the analytic methods."""

from collections.abc import Sequence

import dagster as dg


def analysis_assets(years: Sequence[int]) -> list[dg.AssetsDefinition]:
    return []
