"""Warnings about a file's rows, grouped so that each kind makes one line."""

from collections import Counter, defaultdict

_MAX_EXAMPLES = 5


class RowWarnings:
    def __init__(self, row_word: str = "line") -> None:
        self._row_word = row_word
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = defaultdict(list)

    def add(self, text: str, row: int | None = None, detail: str = "") -> None:
        """`text` is the same for all rows of a kind; `detail` is what this row shows."""
        self._counts[text] += 1
        if row is not None and len(self._examples[text]) < _MAX_EXAMPLES:
            self._examples[text].append(f"{self._row_word} {row}" + (detail and f" ({detail})"))

    def lines(self) -> list[str]:
        lines = []
        for text, count in self._counts.items():
            if examples := self._examples[text]:
                more = f" and {count - len(examples):,} more" if count > len(examples) else ""
                text = f"{text} See {', '.join(examples)}{more}."
            lines.append(text)
        return lines
