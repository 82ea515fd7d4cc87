"""Tables, as text and as HTML."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import NDArray

from omega_lp._labels import Labels

Table = list[list[str]]

_MOST_LINES = 10


def table(labels: Labels, fields: Mapping[str, NDArray[Any]]) -> Table:
    """A heading and a line for each row or column, but for the middle of a long table."""

    def line(place: int) -> list[str]:
        return [labels.name(place), *(_cell(field[place]) for field in fields.values())]

    heading = [labels.kind, *fields]
    if labels.count <= _MOST_LINES:
        return [heading, *map(line, range(labels.count))]
    first, last = range(_MOST_LINES // 2), range(labels.count - _MOST_LINES // 2, labels.count)
    gap = [f"({labels.count - _MOST_LINES} more)"] + [""] * len(fields)
    return [heading, *map(line, first), gap, *map(line, last)]


def as_text(sentences: Sequence[str], tables: Sequence[Table]) -> str:
    paragraphs = ["\n".join(sentences)]
    for lines in tables:
        widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
        justified = ([name.ljust(widths[0]), *map(str.rjust, rest, widths[1:])] for name, *rest in lines)
        paragraphs.append("\n".join("  ".join(cells).rstrip() for cells in justified))
    return "\n\n".join(paragraphs)


def as_html(sentences: Sequence[str], tables: Sequence[Table]) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    parts = [f"<p>{html.escape(sentence)}</p>" for sentence in sentences]
    for heading, *lines in tables:
        body = "".join(line("td", cells) for cells in lines)
        parts.append(f"<table><thead>{line('th', heading)}</thead><tbody>{body}</tbody></table>")
    return f"<div>{''.join(parts)}</div>"


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"[{value[0]:.6g}, {value[1]:.6g}]" if value.ndim else f"{value:.6g}"
