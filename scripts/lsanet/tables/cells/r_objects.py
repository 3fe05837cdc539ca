"""R's .rds and .RData files to plain values."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lsanet.errors import InputError
from lsanet.tables.source import Source

ADVICE = 'Export it in R with write.csv(x, "table.csv").'
_LATIN1 = 1 << 2  # a flag of a text in R's serialization format


@dataclass(frozen=True)
class RValue:
    data: Any  # an array of numbers, a list of texts (None is NA) or of RValues, or None
    attributes: dict[str, "RValue"] = field(default_factory=dict)  # an S4 object's slots too

    def attribute(self, name: str) -> Any:
        return self.attributes[name].data if name in self.attributes else None

    def is_a(self, name: str) -> bool:
        return name in (self.attribute("class") or ())


def read_r(source: Source) -> RValue:
    """A workspace is given as a list with names."""
    from lsanet.tables.cells.r_parser import parse  # slow to import

    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse(source)
            encoding = source.option("encoding") or parsed.extra.encoding or "utf-8"
            if not source.data.startswith(b"RD"):
                return _plain(parsed.object, encoding, {})
            objects = _named(parsed.object, encoding, {})
            return RValue(list(objects.values()), {"names": RValue(list(objects))})
    except InputError:
        raise
    except Exception as error:  # rdata reports damage by assertions and much else
        raise InputError(
            f"{source.name} is R data, but truncated or of a kind that cannot be read ({error!r:.80}). {ADVICE}"
        ) from None


def _plain(node: Any, encoding: str, known: dict[int, RValue]) -> RValue:
    node = node.referenced_object or node
    if id(node) not in known:
        kind = node.info.type.name
        data: Any = None
        known[id(node)] = RValue(None)  # an object may refer to itself
        if kind == "STR":
            data = [_text(each, encoding) for each in node.value]
        elif kind == "VEC":
            data = [_plain(each, encoding, known) for each in node.value]
        elif kind in ("INT", "REAL"):
            data = np.ma.filled(node.value.astype(float), np.nan)
        elif kind == "LGL":
            data = [None if each is None else str(each).upper() for each in node.value.tolist()]
        known[id(node)] = RValue(data, _named(node.attributes, encoding, known))
    return known[id(node)]


def _named(pairs: Any, encoding: str, known: dict[int, RValue]) -> dict[str, RValue]:
    found = {}
    while pairs is not None and pairs.info.type.name == "LIST":
        name = _text((pairs.tag.referenced_object or pairs.tag).value, encoding)
        found[name or ""], pairs = _plain(pairs.value[0], encoding, known), pairs.value[1]
    return found


def _text(node: Any, encoding: str) -> str | None:
    if node.value is None:
        return None
    for codec in ("latin-1",) if node.info.gp & _LATIN1 else ("utf-8", encoding):
        try:
            return str(node.value.decode(codec).replace("\0", ""))
        except (UnicodeError, LookupError):
            continue
    return str(node.value.decode("cp1252", "replace").replace("\0", ""))
