"""Sets of time, as sorted lists of separate (start, end) spans. A span excludes its end."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter

from wakelog.base.times import FOREVER, HOUR

Span = tuple[int, int]


def union(*sets: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(span for spans in sets for span in spans if span[0] < span[1]):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def extend(spans: list[Span], more: Iterable[Span]) -> None:
    """Add to a set in place. For a few spans, this is quicker than a new union."""
    for start, end in more:
        first = bisect_left(spans, start, key=itemgetter(1))
        last = bisect_right(spans, end, key=itemgetter(0))
        spans[first:last] = union(spans[first:last], [(start, end)])


def overlap(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    shared = []
    i = bisect_right(first, second[0][0], key=itemgetter(1)) if second else 0
    j = bisect_right(second, first[0][0], key=itemgetter(1)) if first else 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start < end:
            shared.append((start, end))
        if first[i][1] < second[j][1]:
            i += 1
        else:
            j += 1
    return shared


def without(spans: Sequence[Span], removed: Sequence[Span]) -> list[Span]:
    edges = [-FOREVER, *(edge for span in removed for edge in span), FOREVER]
    return overlap(spans, list(zip(edges[::2], edges[1::2], strict=True)))


def hours(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans) / HOUR


def share_within(span: Span, spans: Sequence[Span]) -> float:
    """The share of a span's time that lies in the set."""
    return hours(overlap([span], spans)) / hours([span])
