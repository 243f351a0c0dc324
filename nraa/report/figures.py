"""Figures with only the digits that their error supports."""

import math


def with_error(value: float, error: float | None) -> str:
    """The error to one digit, or two if it starts with 1 or 2, and the value to the same place."""
    if not error or error < 1e-9 * abs(value):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    decimals = -math.floor(math.log10(error / 3))
    if value + error < 0.01:
        return "<0.01"
    return " ± ".join(f"{round(figure, decimals):,.{max(decimals, 0)}f}" for figure in (value, error))
