"""Writes the tables that the benchmarks print, and reads them back."""

from collections.abc import Iterable, Sequence

# Cells by the row's first cell, and then by the column's title.
Table = dict[str, dict[str, str]]


def render(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = ["| " + " | ".join(cells) + " |" for cells in [titles, *rows]]
    lines.insert(1, "|---|" + "--:|" * (len(titles) - 1))
    return "\n".join(lines)


def parse(text: str) -> list[Table]:
    """Returns the tables of a text, without their bold."""
    tables = []
    for paragraph in text.strip().split("\n\n"):
        if paragraph.startswith("|"):
            titles, _, *rows = (
                [cell.strip(" *") for cell in line.split("|")[1:-1]]
                for line in paragraph.splitlines()
            )
            tables.append({row[0]: dict(zip(titles[1:], row[1:])) for row in rows})
    return tables
