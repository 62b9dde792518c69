"""A day's readings packed without loss. docs/architecture.md describes the format."""

import json
import sys
import zlib
from array import array
from collections.abc import Sequence
from itertools import accumulate
from math import gcd
from operator import sub

from wakelog.errors import WakelogError
from wakelog.metering.series import Reading

_FORMAT = 1
_MOST_DECIMALS = 9


def pack(readings: Sequence[Reading]) -> bytes:
    """The readings are sorted, and there is at least one."""
    times, values, intervals = zip(*readings, strict=True)
    decimals, whole = _as_whole_numbers(values)
    heads, bodies = zip(*(_pack_column(c) for c in (times, whole, intervals)), strict=True)
    header = json.dumps([len(readings), decimals, *heads], separators=(",", ":")).encode()
    return bytes([_FORMAT]) + zlib.compress(b"".join((header, b"\n", *bodies)))


def unpack(block: bytes) -> list[Reading]:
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
        values = list(array("d", array("Q", whole).tobytes()))
    else:
        scale = 10**decimals
        values = [number / scale for number in whole]
    return list(zip(times, values, intervals, strict=True))


def _as_whole_numbers(values: Sequence[float]) -> tuple[int | None, Sequence[int]]:
    """Scaled by the fewest decimals that give every value back exactly, else as IEEE 754 bits."""
    if max(map(abs, values)) < 2**53:
        for decimals in range(_MOST_DECIMALS + 1):
            scale = 10**decimals
            if all(round(value * scale) / scale == value for value in values):
                whole = [round(value * scale) for value in values]
                if max(map(abs, whole)) < 2**61:
                    return decimals, whole
    return None, array("Q", array("d", values).tobytes())


def _pack_column(numbers: Sequence[int]) -> tuple[list[int], bytes]:
    """Steps between numbers, less the least, over their common divisor; like bytes together."""
    steps = list(map(sub, numbers[1:], numbers))
    least = min(steps, default=0)
    if max(steps, default=0) - least >= 2**64:
        steps, least = [step % 2**64 for step in steps], 0
    divisor = gcd(*(step - least for step in steps)) or 1
    small = array("Q", [(step - least) // divisor for step in steps])
    width = (max(small, default=0).bit_length() + 7) // 8
    if sys.byteorder == "big":
        small.byteswap()
    raw = small.tobytes()
    return [numbers[0], least, divisor, width], b"".join(raw[byte::8] for byte in range(width))


def _unpack_column(
    planes: bytes, count: int, first: int, least: int, divisor: int, width: int
) -> Sequence[int]:
    if not width:
        return range(first, first + least * count, least) if least else [first] * count
    raw = bytearray(8 * (count - 1))
    for byte in range(width):
        raw[byte::8] = planes[byte * (count - 1) : (byte + 1) * (count - 1)]
    small = array("Q", raw)
    if sys.byteorder == "big":
        small.byteswap()
    numbers = list(accumulate([step * divisor + least for step in small], initial=first))
    return [number % 2**64 for number in numbers] if numbers[-1] >= 2**64 else numbers
