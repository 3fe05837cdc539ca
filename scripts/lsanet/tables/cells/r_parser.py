"""The parser of the rdata package, held to the size limits and taught to pass over what it stops at.

A phyloseq object's sequences bring raw vectors and compiled code along. Neither is needed, and nothing is run.
"""

import re
from functools import partial
from typing import Any

from rdata.parser import DEFAULT_ALTREP_MAP, RObject, parse_data
from rdata.parser._parser import parse_r_object_info
from rdata.parser._xdr import ParserXDR

from lsanet.tables.source import Source, check_shape

# The codes of R's serialization format.
_BYTECODE, _WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND, _NULL = 21, 23, 24, 248, 250, 252, 254
_PAIRS, _PAIRS_WITH_ATTRIBUTES, _REPEATED, _FIRST_OF_REPEATED = (2, 6), (239, 240), 243, 244
_HAS_ATTRIBUTES = 1 << 9


def parse(source: Source) -> Any:
    def within_limits(expand: Any, state: Any) -> Any:
        check_shape(int(state.value[0]), 1, 0, source.name)  # 1:n is stored as three numbers
        return expand(state)

    expanders = {
        name: partial(within_limits, expand) if name.startswith(b"compact") else expand
        for name, expand in DEFAULT_ALTREP_MAP.items()
    }
    if start := re.match(rb"(RDX[23]\n)?X\n", source.data):
        body = memoryview(source.data)[start.end() :]
        return _Parser(body, expand_altrep=True, altrep_constructor_dict=expanders).parse_all()
    return parse_data(source.data, altrep_constructor_dict=expanders)


class _Parser(ParserXDR):
    def parse_R_object(self, reference_list: Any = None, *_: Any, **__: Any) -> Any:
        references = [] if reference_list is None else reference_list
        start, flags = self.file.tell(), self.parse_int()
        kind = flags & 0xFF
        if kind not in (_BYTECODE, _WEAK_REFERENCE, _RAW, _PACKAGE, _BASE_NAMESPACE, _UNBOUND):
            self.file.seek(start)
            return super().parse_R_object(references)
        nothing = RObject(parse_r_object_info(_NULL), None, None)
        if kind in (_WEAK_REFERENCE, _PACKAGE):
            references.append(nothing)
        if kind == _RAW:
            self.file.seek(max(0, self.parse_int()) + self.file.tell())
        elif kind == _PACKAGE:
            self.parse_int()
            for _name in range(self.parse_int()):
                self.parse_R_object(references)
        elif kind == _BYTECODE:
            self.parse_int()
            self._skip_code(references)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return nothing

    def _skip_code(self, references: list[Any]) -> None:
        """The instructions, then the constants."""
        self.parse_R_object(references)
        for _ in range(self.parse_int()):
            if (kind := self.parse_int()) == _BYTECODE:
                self._skip_code(references)
            else:
                self._skip_expression(kind, references)

    def _skip_expression(self, kind: int, references: list[Any]) -> None:
        while kind in (*_PAIRS, *_PAIRS_WITH_ATTRIBUTES, _FIRST_OF_REPEATED):
            if kind == _FIRST_OF_REPEATED:
                self.parse_int()
                kind = self.parse_int()
            for _attributes_and_tag in range(1 + (kind in _PAIRS_WITH_ATTRIBUTES)):
                self.parse_R_object(references)
            self._skip_expression(self.parse_int(), references)
            kind = self.parse_int()
        if kind == _REPEATED:
            self.parse_int()
        else:
            self.parse_R_object(references)
