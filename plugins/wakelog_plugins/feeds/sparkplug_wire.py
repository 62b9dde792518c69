"""The part of Sparkplug B's protobuf messages that a logger needs."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from pure_protobuf.annotations import Field, double, uint
from pure_protobuf.message import BaseMessage

from wakelog import InputError

MAX_INFLATED_BYTES = 1_000_000
_MAX_TEMPLATE_DEPTH = 8
_BOOLEAN = 11
# By data type, Int8 to UInt64.
_BITS = {1: 8, 2: 16, 3: 32, 4: 64, 5: 8, 6: 16, 7: 32, 8: 64}
_SIGNED = (1, 2, 3, 4)
# The library takes quadratic time on a very long varint: a run of bytes with bit 7 set.
_HIGH_BITS = bytes(byte >> 7 for byte in range(256))
_OVERLONG_VARINT = b"\x01" * 8192


@dataclass
class Property(BaseMessage):
    int_value: Annotated[uint | None, Field(3)] = None
    long_value: Annotated[uint | None, Field(4)] = None
    string_value: Annotated[bytes | None, Field(8)] = None


@dataclass
class Properties(BaseMessage):
    keys: Annotated[list[bytes], Field(1, packed=False)] = field(default_factory=list)
    values: Annotated[list[Property], Field(2)] = field(default_factory=list)


@dataclass
class Metric(BaseMessage):
    name: Annotated[str | None, Field(1)] = None
    alias: Annotated[uint | None, Field(2)] = None
    timestamp: Annotated[uint | None, Field(3)] = None
    datatype: Annotated[uint | None, Field(4)] = None
    is_historical: Annotated[bool | None, Field(5)] = None
    is_transient: Annotated[bool | None, Field(6)] = None
    is_null: Annotated[bool | None, Field(7)] = None
    properties: Annotated[Properties | None, Field(9)] = None
    int_value: Annotated[uint | None, Field(10)] = None
    long_value: Annotated[uint | None, Field(11)] = None
    float_value: Annotated[float | None, Field(12)] = None
    double_value: Annotated[double | None, Field(13)] = None
    boolean_value: Annotated[bool | None, Field(14)] = None
    string_value: Annotated[str | None, Field(15)] = None
    template_value: Annotated[bytes | None, Field(18)] = None

    # For a template's member, its path in the instance. It takes the instance's name and alias.
    member = ""

    def value(self, datatype: int | None) -> object:
        """Data messages usually have no data type, so the caller passes the one from the birth."""
        if self.is_null:
            return None
        integer = self.long_value if self.int_value is None else self.int_value
        if integer is None:
            others = self.double_value, self.float_value, self.boolean_value, self.string_value
            return next((value for value in others if value is not None), None)
        bits = _BITS.get(datatype or 0, 64)
        number = integer % 2**bits
        return number - 2**bits if datatype in _SIGNED and number >> (bits - 1) else number

    def needs_datatype(self) -> bool:
        """Whether it has no data type, and its value would be negative in some signed type."""
        if self.datatype or self.is_null:
            return False
        if self.int_value is not None:
            return (self.int_value % 2**32).bit_length() in (8, 16, 32)
        return ((self.long_value or 0) % 2**64).bit_length() in (32, 64)

    def property(self, key: bytes) -> int | str | None:
        if self.properties is None:
            return None
        for name, held in zip(self.properties.keys, self.properties.values, strict=False):
            if name == key:
                if held.string_value is not None:
                    return held.string_value[:100].decode(errors="replace")
                number = held.long_value if held.int_value is None else held.int_value
                return None if number is None else number % 2**64
        return None


@dataclass
class Payload(BaseMessage):
    """Metrics stay as bytes until they are read, so a damaged one does not affect the others."""

    timestamp: Annotated[uint | None, Field(1)] = None
    metrics: Annotated[list[bytes], Field(2, packed=False)] = field(default_factory=list)
    seq: Annotated[uint | None, Field(3)] = None
    uuid: Annotated[bytes | None, Field(4)] = None
    body: Annotated[bytes | None, Field(5)] = None


@dataclass
class Template(BaseMessage):
    metrics: Annotated[list[bytes], Field(2, packed=False)] = field(default_factory=list)
    is_definition: Annotated[bool | None, Field(5)] = None


M = TypeVar("M", bound=BaseMessage)


def _parse(model: type[M], data: bytes) -> M | None:
    if len(data) >= len(_OVERLONG_VARINT) and _OVERLONG_VARINT in data.translate(_HIGH_BITS):
        return None
    try:
        return model.loads(data)
    except Exception:  # the library can raise any exception on invalid bytes
        return None


def read_payload(data: bytes) -> Payload:
    payload = _parse(Payload, data)
    if payload and payload.uuid == b"SPBV1.0_COMPRESSED":
        inflater = zlib.decompressobj(wbits=47)  # DEFLATE or GZIP, detected from the header
        try:
            data = inflater.decompress(payload.body or b"", MAX_INFLATED_BYTES)
        except zlib.error:
            data = b""
        if not inflater.eof:
            raise InputError(
                f"the compressed payload is damaged, or over {MAX_INFLATED_BYTES:,} bytes"
            )
        payload = _parse(Payload, data)
    if payload is None or (payload.timestamp is None and not payload.metrics):
        raise InputError("the payload is not Sparkplug B, or is cut short")
    return payload


def read_metrics(parts: list[bytes], depth: int = 0) -> Iterator[Metric | None]:
    """Yields None for a damaged metric, and the members of a template instance."""
    for part in parts:
        metric = _parse(Metric, part)
        if metric is None or metric.template_value is None:
            yield metric
            continue
        template = _parse(Template, metric.template_value)
        if template is None or depth == _MAX_TEMPLATE_DEPTH:
            yield None
        elif not template.is_definition:
            yield from _members(metric, template, depth)


def _members(instance: Metric, template: Template, depth: int) -> Iterator[Metric | None]:
    for member in read_metrics(template.metrics, depth + 1):
        if member is not None:
            # Not a field of the message, so it must bypass the library's __setattr__.
            vars(member)["member"] = f"/{member.name or ''}{member.member}"
            member.name, member.alias = instance.name, instance.alias
            member.timestamp = member.timestamp or instance.timestamp
            member.is_historical = member.is_historical or instance.is_historical
            if member.property(b"Quality") is None and instance.property(b"Quality") is not None:
                member.properties = instance.properties
        yield member


def rebirth_request(now_ms: int) -> bytes:
    metric = Metric(name="Node Control/Rebirth", datatype=uint(_BOOLEAN), boolean_value=True)
    return bytes(Payload(timestamp=uint(now_ms), metrics=[bytes(metric)]))
