"""A day's readings packed without loss. docs/architecture.md describes the format."""

import json
import sys
import zlib
from array import array
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import accumulate, islice, repeat
from math import gcd
from operator import sub

from wakelog.base.errors import WakelogError
from wakelog.metering.series import Reading
from wakelog_agent.store.columns import ReadingArrays

_FORMAT = 1
_MAX_DECIMALS = 9


def pack(readings: Iterable[Reading]) -> bytes:
    """The readings are sorted, and there is at least one."""
    day = readings if isinstance(readings, ReadingArrays) else ReadingArrays.of(readings)
    decimals, whole = _as_whole_numbers(day.values)
    heads, bodies = zip(*(_pack_column(c) for c in (day.times, whole, day.intervals)), strict=True)
    header = json.dumps([len(day), decimals, *heads], separators=(",", ":")).encode()
    return bytes([_FORMAT]) + zlib.compress(b"".join((header, b"\n", *bodies)))


def unpack(block: bytes) -> ReadingArrays:
    try:
        if block[0] != _FORMAT:
            raise ValueError(f"unknown format {block[0]}")
        header, _, body = zlib.decompress(block[1:]).partition(b"\n")
    except (zlib.error, ValueError, IndexError) as error:
        raise WakelogError(f"a block of readings is damaged ({error})") from None
    count, decimals, *heads = json.loads(header)
    columns = []
    for first, least, step, width in heads:
        size = width * (count - 1)
        columns.append(_unpack_column(body[:size], count, first, least, step, width))
        body = body[size:]
    times, whole, intervals = columns
    if decimals is None:
        values = array("d", array("Q", (bits % 2**64 for bits in whole)).tobytes())
    else:
        scale = 10**decimals
        values = array("d", (number / scale for number in whole))
    return ReadingArrays(array("q", times), values, array("q", intervals))


def _as_whole_numbers(values: "array[float]") -> tuple[int | None, "array[int]"]:
    """Scaled by the fewest decimals that give every value back exactly, else as IEEE 754 bits."""
    largest = max(map(abs, values))
    for decimals in range(_MAX_DECIMALS + 1):
        scale = 10**decimals
        if largest * scale < 2**61 and all(round(v * scale) / scale == v for v in values):
            return decimals, array("q", (round(value * scale) for value in values))
    return None, array("Q", values.tobytes())


def _pack_column(numbers: "array[int]") -> tuple[list[int], bytes]:
    """Steps between numbers, less the least, over their common divisor; like bytes together."""

    def steps() -> Iterator[int]:
        return map(sub, islice(numbers, 1, None), numbers)

    least = min(steps(), default=0)
    if max(steps(), default=0) - least >= 2**64:
        least = 0
    small = array("Q", ((step - least) % 2**64 for step in steps()))
    if (divisor := reduce(gcd, small, 0) or 1) > 1:
        small = array("Q", (step // divisor for step in small))
    width = (max(small, default=0).bit_length() + 7) // 8
    if sys.byteorder == "big":
        small.byteswap()
    raw = small.tobytes()
    return [numbers[0], least, divisor, width], b"".join(raw[byte::8] for byte in range(width))


def _unpack_column(
    planes: bytes, count: int, first: int, least: int, divisor: int, width: int
) -> Iterable[int]:
    if not width:
        return range(first, first + least * count, least) if least else repeat(first, count)
    raw = bytearray(8 * (count - 1))
    for byte in range(width):
        raw[byte::8] = planes[byte * (count - 1) : (byte + 1) * (count - 1)]
    small = array("Q", raw)
    if sys.byteorder == "big":
        small.byteswap()
    return accumulate((step * divisor + least for step in small), initial=first)
