"""A page's words and tables, for a terminal."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text as Styled

from nraa.report.blocks import Cell, PageTable, Section, Text

_STYLES = {"finding met": "green", "finding over": "red", "note": "dim"}


def _table(source: PageTable) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, name in enumerate(source.head):
        table.add_column(Styled(name), justify="left" if position < source.labels else "right", overflow="fold")
    for row in source.rows:
        texts = (f"{cell.text} {cell.below}".strip() if isinstance(cell, Cell) else cell for cell in row)
        # Rich trims the spaces at the ends of a cell, and a bar needs them.
        table.add_row(*(Styled(text.replace(" ", "\xa0") if text != text.strip() else text) for text in texts))
    return table


def for_terminal(sections: Sequence[Section]) -> Iterator[RenderableType]:
    """Yield what Rich is to print for `sections`. Charts, and sections with nothing in them, are left out."""
    for section in sections:
        if section.blocks:
            yield Styled(f"\n{section.title}", "bold")
        for block in section.blocks:
            if isinstance(block, PageTable):
                yield from (Styled(f"\n{block.caption}", "italic"), _table(block))
            elif isinstance(block, Text):
                yield Styled(block.text, _STYLES.get(block.style, ""))
