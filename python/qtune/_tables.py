"""Lines and tables for people: as text, and as HTML for a notebook."""

from __future__ import annotations

import html
import math
from typing import Any

Row = dict[str, Any]

_MOST_ROWS = 60
_MOST_COLUMNS = 9


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = f"{value:.5g}" if isinstance(value, float) else str(value)
    return "".join(c if c.isprintable() else " " for c in text)


def _grid(rows: list[Row]) -> tuple[list[list[str]], str]:
    """The header and the cells, without empty columns; and a note on what is left out."""
    keys = [
        key
        for key in dict.fromkeys(key for row in rows for key in row)
        if any(_cell(row.get(key)) for row in rows[:_MOST_ROWS])
    ]
    shown = keys[:_MOST_COLUMNS]
    grid = [shown, *([_cell(row.get(key)) for key in shown] for row in rows[:_MOST_ROWS])]
    is_cut = len(keys) > _MOST_COLUMNS or len(rows) > _MOST_ROWS
    return grid, f"to_frame() has all {len(rows)} rows and {len(keys)} columns" if is_cut else ""


def as_text(lines: list[str], tables: list[list[Row]]) -> str:
    parts = ["\n".join(map(_cell, lines))]
    for grid, note in map(_grid, tables):
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in grid]
        parts.append("\n".join([*rows, note]).rstrip())
    return "\n\n".join(parts)


def as_html(lines: list[str], tables: list[list[Row]]) -> str:
    def row(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

    parts = ["<p>" + "<br>".join(map(html.escape, lines)) + "</p>"]
    for grid, note in map(_grid, tables):
        body = "".join(row("td", cells) for cells in grid[1:])
        parts.append(f"<table><thead>{row('th', grid[0])}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p>{note}</p>"] if note else []
    # MathJax would read a $ in a user's label as the start of a formula.
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"
