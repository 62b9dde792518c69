"""Warnings about a file's rows, grouped so that each kind makes one line."""

from collections import Counter, defaultdict
from hashlib import sha256

from wakelog.contract.checks import Severity
from wakelog.metering.declarations import ImportFinding, Period

_MAX_EXAMPLES = 5


class RowWarnings:
    def __init__(self, row_word: str = "line") -> None:
        self.row_word = row_word
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = defaultdict(list)
        self._findings: dict[str, tuple[str, Severity]] = {}
        self._offers: dict[str, Period] = {}

    def add(self, text: str, row: int | None = None, detail: str = "") -> None:
        """`text` is the same for all rows of a kind; `detail` is what this row shows."""
        self._counts[text] += 1
        if row is not None and len(self._examples[text]) < _MAX_EXAMPLES:
            self._examples[text].append(f"{self.row_word} {row}" + (detail and f" ({detail})"))

    def add_finding(
        self, code: str, severity: Severity, text: str, row: int | None = None, detail: str = ""
    ) -> None:
        """A warning that is also kept with the import, as a finding in the reports of its years.

        An acceptance applies to a later version of the file only if `text` is the same there.
        """
        self.add(text, row, detail)
        self._findings[text] = code, severity

    def offer(self, period: Period, text: str) -> None:
        """A finding that lasts until a person declares the period."""
        self.add_finding(f"offered_{period.kind}", "warning", text)
        self._offers[text] = period

    def lines(self) -> list[str]:
        return [self._line(text) for text in self._counts]

    def findings(self) -> tuple[ImportFinding, ...]:
        return tuple(
            ImportFinding(
                code=code,
                severity=severity,
                subject=sha256(text.encode()).hexdigest()[:6],
                message=self._line(text),
                count=self._counts[text],
                offered=self._offers.get(text),
            )
            for text, (code, severity) in self._findings.items()
        )

    def _line(self, text: str) -> str:
        count, examples = self._counts[text], self._examples[text]
        more = f" and {count - len(examples):,} more" if count > len(examples) else ""
        return f"{text} See {', '.join(examples)}{more}." if examples else text
