"""A file's text, in whichever encoding it was saved."""

import codecs
import re
import stat
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from wakelog.base.errors import InputError

CHUNK_BYTES = 1 << 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_SAMPLE_BYTES = 1 << 16
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_BEFORE_QUOTES = re.compile(r"""^[^"'\n]+""", re.MULTILINE)
# The parser's memory grows with the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
_ODD_SPACES = str.maketrans("\xa0\u202f\u3000", "   ")
# A lone pair of high bytes against a Latin letter is two accents ("Ação"), not one character.
_TWO_ACCENTS = re.compile(rb"[A-Za-z][\xc0-\xff]{2}[A-Za-z]|(?<![\x80-\xff])[\xc0-\xff]{2}[a-z]")
# Everyday Hangul syllables. Chinese that is read as cp949 gives mostly rare ones, or none.
_USUAL_HANGUL = frozenset(
    "가각간갈감갑값강같개객거건검것게겠격결경계고골공과관광교구국군권그극근글금급기길김나날남내"
    "너네년노는능니님다단달담당대더데도독동되된될됨됩두드들등디때또라락란람랑래량러레려력련령로"
    "록료루류르른를름리린림립마만많말망매먼메면명모목무문물미민및바박반받발방배백버번범법벨변"
    "별보복본부북분불브블비빅빈사산삼상새색생서석선설성세션소속송수순쉽스습승시식신실심십아안않"
    "알압야약양어언업없었에엔여역연열영예오온올와완외요용우운울움원월위유율으은을음의이익인일임"
    "입있자작잔장재저적전절점접정제조족존종주준중즈증지직진질집차착참창처천청체초총최추축출측치"
    "카커컨케코크클키타탄태탱터테토톤통트특티파판패퍼페편평포표품풍프플피필하학한할함합항해했행"
    "향허현형호화확환황회효후휴희히"
)


@contextmanager
def opened(path: Path, max_bytes: int) -> Iterator[BinaryIO]:
    """Opens a regular file of at most `max_bytes`. Raises InputError if that fails."""
    try:
        found = path.stat()
        if not stat.S_ISREG(found.st_mode):
            kind = "a folder" if path.is_dir() else "a pipe or a device"
            raise InputError(f"{path}: is {kind}. Name a saved file.")
        if found.st_size > max_bytes:
            raise InputError(f"{path}: is larger than the limit of {max_bytes:,} bytes.")
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}.") from None
    with file:
        yield file


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """The whole text, without a byte-order mark, and with plain line ends.

    No-break and wide spaces, as web pages leave them, become plain before a line's first quote.
    """
    with opened(path, max_bytes) as file:
        encoding = find_encoding(path, file, encoding)
        text = file.read().decode(encoding)
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))
    return _BEFORE_QUOTES.sub(lambda found: found[0].translate(_ODD_SPACES), text)


def read_toml(path: Path, max_bytes: int) -> dict[str, Any]:
    text = read_text(path, max_bytes=max_bytes)
    if deep := _DEEP_KEY.search(text):
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{path}, line {line}: a dotted key nests too deeply. Shorten it.")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Text needs straight quotes, numbers a decimal "
            "point and no commas, and a path with backslashes 'single quotes'."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: its lists or tables nest too deeply.") from None


def find_encoding(path: Path, file: BinaryIO, given: str | None = None) -> str:
    """An encoding in which the whole file can be read. Leaves the file at its start."""
    head = file.read(4096)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if head.startswith(mark)), None)
    if stated := marked or (given and _codec_name(given)) or _unmarked_utf16(head):
        if _undecodable_sample(file, stated) is not None:
            raise InputError(f"{path}: is not valid {stated} throughout. Save it again as UTF-8.")
        return stated
    if head.startswith(b"%PDF") or len(_CONTROL.findall(head)) > len(head) / 20 + 1:
        raise InputError(f"{path}: is not a text file. Unpack it, or save it as plain text.")
    if (sample := _undecodable_sample(file, "utf-8")) is None:
        return "utf-8"
    if _mostly_utf8(sample):
        line = next(line for line in sample.split(b"\n") if b"\xef\xbf\xbd" in _as_utf8(line))
        raise InputError(
            f"{path}: mixes UTF-8 with another encoding, in {_as_utf8(line).decode()[:80]!r}. "
            "Type that letter again, and save the file as UTF-8."
        )
    if _reads_as_korean(sample):
        raise InputError(
            f"{path}: looks like Korean in cp949, which cannot be told from GB18030 for certain. "
            "Save it as UTF-8; for a table, give --encoding cp949 or --encoding gb18030."
        )
    for name, fits in (("gb18030", _reads_as_chinese), ("cp1252", _reads_as_western)):
        if fits(sample) and _undecodable_sample(file, name) is None:
            return name
    raise InputError(
        f"{path}: is not in UTF-8, UTF-16, Windows-1252 or GB18030{_encoding_hint(sample)}. "
        "Save it as UTF-8; for a table, --encoding can also name its encoding."
    )


def _codec_name(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {name!r} is unknown. Write one like cp1251.") from None
    return codecs.lookup(name).name


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _undecodable_sample(file: BinaryIO, encoding: str) -> bytes | None:
    """None if all of the file decodes; otherwise a sample of the lines that are not ASCII."""
    decoder = codecs.getincrementaldecoder(encoding)()
    chunk = b""
    file.seek(0)
    try:
        while more := file.read(CHUNK_BYTES):
            decoder.decode(chunk := more + file.readline(_SAMPLE_BYTES))
        decoder.decode(b"", final=True)
    except UnicodeError:
        lines = [line for line in chunk.splitlines() if not line.isascii()]
        return b"\n".join(lines[:1000])
    finally:
        file.seek(0)
    return None


def _as_utf8(text: bytes) -> bytes:
    return text.decode(errors="replace").encode()


def _mostly_utf8(sample: bytes) -> bool:
    """Text in another encoding is valid UTF-8 only here and there."""
    wide = [char for char in sample.decode(errors="replace") if not char.isascii()]
    faults = wide.count("\ufffd")
    return 0 < faults <= len(wide) / 4 and not _reads_as_chinese(sample)


def _reads_as_chinese(sample: bytes) -> bool:
    """Most characters are among the everyday ones of GB 2312, or are its punctuation."""
    try:
        wide = [char.encode("gb18030") for char in sample.decode("gb18030") if not char.isascii()]
    except UnicodeError:
        return False
    if any(len(code) == 4 for code in wide) and not any(0x40 <= c[1] < 0x7F for c in wide):
        return True
    # The rarer half of GB 2312 counts too, except where it coincides with small Cyrillic letters.
    everyday = sum(
        0xA1 <= code[0] <= 0xF7 and code[1] >= 0xA1 and (code[0] <= 0xD7 or code[1] < 0xE0)
        for code in wide
    )
    pinyin = sum(code[0] == 0xA8 and code[1] >= 0xA1 for code in wide)
    accents = len(_TWO_ACCENTS.findall(sample))
    return max(everyday - accents, pinyin) > 0.6 * len(wide)


def _reads_as_korean(sample: bytes) -> bool:
    """Words of Hangul alone, mostly of the usual syllables. The same bytes are valid Chinese."""
    try:
        text = sample.decode("cp949")
    except UnicodeError:
        return False
    letters = {char for char in text if char.isalpha() and not char.isascii()}
    return (
        len(letters) >= 3  # two are too often a Chinese name
        and bool(re.search(r"[가-힣]{2}", text))
        and all("가" <= char <= "힣" for char in letters)
        and len(letters & _USUAL_HANGUL) > 0.7 * len(letters)
    )


def _reads_as_western(sample: bytes) -> bool:
    """Accents come singly or in pairs. Whole words of high bytes are another script."""
    return not re.search(rb"[\x80-\xff]{4}", sample)


def _encoding_hint(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    return f" (it may be {best.encoding})" if best else ""
