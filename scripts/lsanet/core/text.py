"""Bytes to text, in whatever encoding a user's program saved them."""

import codecs
import re

from lsanet.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûü"
_WESTERN_SIGNS = "ß°µ±²³·€‰…\xa0\xd7\u2013\u2014\u2018\u2019\u201c\u201d"
_NOT_WESTERN = re.compile(
    f"[^\\x00-\\x7f{_WESTERN_LETTERS}{_WESTERN_LETTERS.upper()}{_WESTERN_SIGNS}]|[\\xc0-\\xff]{{3}}"
)
_CONTROLS = re.compile(rb"[\x00-\x08\x0e-\x19]")


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with every line end as \\n, and a warning if the encoding had to be inferred."""
    text, warnings = as_utf8(data, name, encoding)
    return text.decode(), warnings


def _decoded(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding or _unmarked_utf16(data))
    if known is None and len(_CONTROLS.findall(data[:4096])) > 8:
        raise InputError(f"{name} is neither text nor a known table format. Save it as CSV, TSV, xlsx or BIOM.")
    warnings = []
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"The encoding '{known}' is unknown. Use a name such as utf-8 or cp1252.") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if known or not data[:start].isascii():
            raise InputError(
                f"{name}, line {_line_at(data, start)}: this is not {known or 'UTF-8'} text. The file may be "
                "truncated or mix encodings. Save it again as UTF-8, or set `encoding`."
            ) from None
        text = _western(data, name, start)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, start - 20) :])
        warnings.append(
            f"{name} is not UTF-8 and was read as Western European text, as in '{word[0] if word else ''}'. "
            "If that looks wrong, set `encoding`."
        )
    return text.lstrip("\ufeff").rstrip("\x1a"), warnings


def as_utf8(data: bytes, name: str, encoding: str | None = None) -> tuple[bytes, list[str]]:
    """The same as UTF-8. Plain ASCII, as most large tables are, is not copied."""
    if encoding or not data.isascii() or _CONTROLS.search(data[:4096]) or data.endswith(b"\x1a"):
        text, warnings = _decoded(data, name, encoding)
        return _with_plain_line_ends(text.encode(errors="replace")), warnings
    return _with_plain_line_ends(data), []


def _with_plain_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    return re.sub(b"\r+\n?", b"\n", data) if b"\r\r" in data else data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:4096]
    for zeros, others, codec in (
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return codec
    return None


def _western(data: bytes, name: str, start: int) -> str:
    """A table has too few words to tell code pages apart, so only the commonest is read unasked."""
    text = data.decode("cp1252", errors="replace")
    if not _NOT_WESTERN.search(text):
        return text
    from charset_normalizer import from_bytes

    likely = from_bytes(b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])).best()
    raise InputError(
        f"{name}, line {_line_at(data, start)}: the text is not UTF-8, and its code page cannot be told for sure. "
        f"Set `encoding` (perhaps {likely.encoding if likely else 'cp1250'}), or save the file as UTF-8."
    )


def _line_at(data: bytes, position: int) -> int:
    return max(data.count(b"\n", 0, position), data.count(b"\r", 0, position)) + 1
