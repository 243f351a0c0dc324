"""The colours and labels that the charts of the report and of a replay share."""

import html

INK, GREY, RED, BLUE, GREEN, ORANGE = "#1d2733", "#8a94a0", "#b3261e", "#1f5fa8", "#009e73", "#e69f00"


def literal(text: object) -> str:
    """Return `text` escaped for a chart, since Plotly reads its labels as a kind of HTML."""
    return html.escape(str(text), quote=False)
