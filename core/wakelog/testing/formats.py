"""Tests a payload format with malformed and corrupted payloads."""

import json
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from random import Random
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.contract.payloads import (
    Channel,
    Decoder,
    Message,
    PayloadFormat,
    Position,
    Rejection,
    Reply,
    Sample,
)
from wakelog.plugins.loading import PLUGIN_FAILURES
from wakelog.testing.trial import Example, Trial, case_faults, damaged, failure

_METER = "meter"
_KINDS: tuple[tuple[str, str | None], ...]
_KINDS = (("counter", "kg"), ("rate", "kn"), ("counter", "nm"), ("rate", "kW"), ("signal", None))
_KINDS += (("position", None),)
_RECEIVED = datetime(2026, 1, 1, tzinfo=UTC)
_BAD_PAYLOADS = (
    *(b"", b" ", b"\0", b"\xff\xfe", b"\xef\xbb\xbf", b"12.5", b"-1", b"1,5", b"1e999", b"NaN"),
    *(b"null", b"true", b'"text"', b"[]", b"{}", b"[null]", b"[[]]", b"{", b"a;b;c", b"$,*00\r\n"),
    *(b'{"value": null}', b'{"value": {}}', b'{"time": [], "value": 1}', b'{"value": NaN}'),
    *(b"[" * 5000, b'{"a":' * 2000, b"9" * 5000),
)


def format_faults(payload_format: PayloadFormat, trial: Trial) -> Iterator[str]:
    yield from _decoder_faults(payload_format, trial.example)
    if suggest := payload_format.suggest:

        def check(message: Message) -> None:
            try:
                suggestions: list[object] = list(suggest(message, {}))
            except Exception:  # `discover` goes on if it fails for another format's message
                if message in trial.example.messages:
                    raise
                return
            for suggestion in suggestions:
                if not isinstance(suggestion, Mapping):
                    raise TypeError(f"a suggestion must be a dict, not {suggestion!r:.60}")

        cases = ((f"in suggest, on {m.payload!r:.40}", m) for m in _messages(trial.example))
        yield from case_faults(cases, check, may_raise=(InputError,))


def _decoder_faults(payload_format: PayloadFormat, example: Example) -> list[str]:
    """Each kind of fault once, with the first payload that causes it."""
    options = validate(payload_format.options, example.options, "options")
    found: dict[str, str] = {}
    failures = []
    for kind, unit in _KINDS:
        memory: dict[str, Any] = {}
        channel = Channel(meter=_METER, kind=kind, unit=unit, options=options, topic=example.topic)
        try:
            decode = payload_format.decoder([channel], memory)
        except PLUGIN_FAILURES as error:
            failures.append(failure(error))
            continue
        for message in _messages(example):
            for fault, detail in _decoding_faults(decode, message, memory):
                found.setdefault(fault, f"{fault} on {message.payload!r:.40}: {detail}")
    if len(failures) == len(_KINDS):
        return [f"it cannot create a decoder for any kind of meter: {failures[0]}"]
    return list(found.values())


def _messages(example: Example) -> Iterator[Message]:
    random = Random(0)
    topic = example.topic.replace("+", "any").replace("#", "any")
    yield from example.messages
    for good in example.messages or [Message(topic, b"", _RECEIVED)]:
        payloads = [*_BAD_PAYLOADS, *(random.randbytes(length) for length in range(1, 40))]
        payloads += damaged(good.payload)
        yield from (good._replace(payload=payload) for payload in payloads)


def _decoding_faults(
    decode: Decoder, message: Message, memory: Mapping[str, Any]
) -> Iterator[tuple[str, str]]:
    try:
        items = list(decode(message))
    except InputError:
        return  # allowed: the agent rejects the message, with the error as the reason
    except PLUGIN_FAILURES as error:
        yield "it crashes", f"{failure(error):.200}. Return a Rejection instead"
        return
    for item in items:
        if not isinstance(item, Sample | Position | Rejection | Reply):
            yield "a result is not a Sample, Rejection or Reply, or a Position", f"{item!r:.60}"
        elif isinstance(item, Sample | Position) and not _well_formed(item):
            yield "a Sample needs its channel's meter, a number and a datetime", f"{item!r:.100}"
        elif isinstance(item, Rejection) and not item.reason:
            yield "a Rejection has no reason", repr(item)
    try:
        json.dumps(memory)
    except (TypeError, ValueError) as error:
        yield "its stored state is not JSON", str(error)


def _well_formed(sample: Sample | Position) -> bool:
    return (
        sample.meter == _METER
        and all(isinstance(n, int | float) for n in sample[1 : 2 + isinstance(sample, Position)])
        and isinstance(sample.time, datetime | None)
    )
