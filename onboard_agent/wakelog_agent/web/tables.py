"""Prepares the tables of a page for a phone, where each row becomes a block with labelled cells."""

import re

_MAX_PLAIN_COLUMNS = 3
# Every value in a page is escaped, so only the templates' own tags can match.
_TABLE = re.compile(r"<table>\s*(<thead>.*?</thead>)(.*?)</table>", re.DOTALL)
_HEADING = re.compile(r"<th\b(?!ead)[^>]*>(.*?)</th>", re.DOTALL)
_TAG = re.compile(r"<[^>]*>")


def with_cell_labels(html: str) -> str:
    """A table with a class of its own is left as it is."""
    return _TABLE.sub(_labelled, html)


def _labelled(table: re.Match[str]) -> str:
    names = [_TAG.sub("", name).replace('"', "&quot;") for name in _HEADING.findall(table[1])]
    if len(names) <= _MAX_PLAIN_COLUMNS:
        return table[0]
    rows = []
    for row in table[2].split("<tr"):
        start, *cells = row.split("<td")
        labels = [*names, *[""] * len(cells)]
        cells = [
            f'<td data-label="{name}"{cell}' for name, cell in zip(labels, cells, strict=False)
        ]
        rows.append("".join([start, *cells]))
    return f'<table class="stack">{table[1]}{"<tr".join(rows)}</table>'
