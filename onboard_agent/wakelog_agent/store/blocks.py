"""A day's readings packed without loss. docs/architecture.md describes the format."""

import json
import struct
import sys
import zlib
from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property, reduce
from io import BytesIO
from itertools import islice, pairwise
from math import gcd
from operator import sub

from wakelog.base.errors import WakelogError
from wakelog.metering.series import Reading
from wakelog.metering.steps import Column, ReadingSteps
from wakelog_agent.store.columns import ReadingArrays

_FORMAT = 1
_MAX_DECIMALS = 9
_MAX_PIECE = 10_000


class _PackedReadings(ReadingArrays):
    """The arrays are calculated when they are first used. Processing in bulk does not use them."""

    def __init__(self, steps: ReadingSteps) -> None:
        self.steps = steps

    def __len__(self) -> int:
        return len(self.steps)

    @cached_property
    def times(self) -> "array[int]":  # type: ignore[override]
        return _as_array(self.steps.times)

    @cached_property
    def intervals(self) -> "array[int]":  # type: ignore[override]
        return _as_array(self.steps.intervals)

    @cached_property
    def values(self) -> "array[float]":  # type: ignore[override]
        values = array("d")
        for start, end in _pieces(len(self)):
            values.frombytes(struct.pack(f"{end - start}d", *self.steps.part(start, end).values()))
        return values


def _as_array(column: Column) -> "array[int]":
    if not column.planes and not column.least:
        return array("q", [column.first]) * column.count
    numbers = array("q")
    for start, end in _pieces(column.count):
        numbers.frombytes(struct.pack(f"{end - start}q", *column.part(start, end)))
    return numbers


def _pieces(count: int) -> Iterator[tuple[int, int]]:
    return pairwise((*range(0, count, _MAX_PIECE), count))


def steps_of(day: ReadingArrays) -> ReadingSteps:
    """There is at least one reading. The steps are the same whether or not they were packed."""
    if isinstance(day, _PackedReadings):
        return day.steps
    decimals, whole = _as_whole_numbers(day.values)
    return ReadingSteps(_column(day.times), _column(whole), _column(day.intervals), decimals)


def pack(readings: Iterable[Reading]) -> bytes:
    """The readings are sorted, and there is at least one."""
    day = steps_of(readings if isinstance(readings, ReadingArrays) else ReadingArrays.of(readings))
    columns = day.times, day.whole, day.intervals
    heads = [[column.first, column.least, column.divisor, len(column.planes)] for column in columns]
    header = json.dumps([len(day), day.decimals, *heads], separators=(",", ":")).encode()
    planes = (plane for column in columns for plane in column.planes)
    return bytes([_FORMAT]) + zlib.compress(b"".join((header, b"\n", *planes)))


def unpack(block: bytes) -> ReadingArrays:
    try:
        if block[0] != _FORMAT:
            raise ValueError(f"unknown format {block[0]}")
        header, _, body = zlib.decompress(block[1:]).partition(b"\n")
    except (zlib.error, ValueError, IndexError) as error:
        raise WakelogError(f"a block of readings is damaged ({error})") from None
    count, decimals, *heads = json.loads(header)
    columns, read = [], BytesIO(body).read
    for first, least, divisor, width in heads:
        columns.append(
            Column(first, least, divisor, count, [read(count - 1) for _ in range(width)])
        )
    times, whole, intervals = columns
    return _PackedReadings(ReadingSteps(times, whole, intervals, decimals))


def _as_whole_numbers(values: "array[float]") -> tuple[int | None, "array[int]"]:
    """Scaled by the fewest decimals that give every value back exactly, else as IEEE 754 bits."""
    largest = max(map(abs, values))
    for decimals in range(_MAX_DECIMALS + 1):
        scale = 10**decimals
        if largest * scale < 2**61 and all(round(v * scale) / scale == v for v in values):
            return decimals, array("q", (round(value * scale) for value in values))
    return None, array("Q", values.tobytes())


def _column(numbers: "array[int]") -> Column:
    """Steps between numbers, less the least, over their common divisor."""

    def steps() -> Iterator[int]:
        return map(sub, islice(numbers, 1, None), numbers)

    least, most = min(steps(), default=0), max(steps(), default=0)
    if most == least:
        return Column(numbers[0], least, 1, len(numbers), [])
    if most - least >= 2**64:
        least = 0
    sizes = array("Q", ((step - least) % 2**64 for step in steps()))
    if (divisor := reduce(gcd, sizes, 0) or 1) > 1:
        sizes = array("Q", (step // divisor for step in sizes))
    width = (max(sizes).bit_length() + 7) // 8
    if sys.byteorder == "big":
        sizes.byteswap()
    raw = sizes.tobytes()
    return Column(numbers[0], least, divisor, len(numbers), [raw[byte::8] for byte in range(width)])
