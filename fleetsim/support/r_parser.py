"""rdata's parser, held within bounds, and its tree as plain values. The format is that of R's `serialize.c`."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray
from rdata.parser import CharFlags, RObject, RObjectType
from rdata.parser._ascii import ParserASCII
from rdata.parser._binary import ParserBinary
from rdata.parser._parser import BYTECODE_SPECIAL_SET, Parser
from rdata.parser._xdr import ParserXDR

from fleetsim.support import limits
from fleetsim.support.arrays import Array

if TYPE_CHECKING:
    from collections.abc import Sequence

    _Bytecode: TypeAlias = tuple[RObject, Sequence[RObject]]

# Types that rdata lacks, each with one that is laid out alike. A saved workspace holds them beside its data.
_LAID_OUT_AS = {
    RObjectType.RAW.value: RObjectType.CHAR,
    247: RObjectType.NAMESPACE,  # a persistent name
    248: RObjectType.NAMESPACE,  # a package
    250: RObjectType.GLOBALENV,  # the base namespace
    252: RObjectType.GLOBALENV,  # an unbound value
}
_BYTECODE_TYPES = {kind.value for kind in BYTECODE_SPECIAL_SET}


class TooLargeError(Exception):
    """The values pass a limit, which the message names."""


@dataclass(frozen=True, eq=False)
class RValue:
    """An R object. It is a vector of `numbers`, of `texts` or of other `items`; a function is none of them.

    NA is NaN among numbers and None among texts. The slots of an S4 object are its attributes.
    """

    numbers: Array = field(default_factory=lambda: np.empty(0))
    texts: tuple[str | None, ...] = ()
    items: tuple["RValue", ...] = ()
    attributes: dict[str, "RValue"] = field(default_factory=dict)

    def attribute(self, name: str) -> "RValue":
        """An attribute or a slot, which is empty if absent."""
        return self.attributes.get(name) or RValue()

    @property
    def classes(self) -> tuple[str | None, ...]:
        return self.attribute("class").texts

    def named_items(self) -> list[tuple[str, "RValue"]]:
        """Each item under its name, or else under its place, counting from 1."""
        names = self.attribute("names").texts
        return [((names[k] if k < len(names) else None) or str(k + 1), item) for k, item in enumerate(self.items)]


class _BoundedParser(Parser):
    """Believes no length that the file cannot hold, and counts the objects that it makes."""

    size = 0
    objects = 0
    _unread: int | None = None

    def count(self, objects: int) -> None:
        self.objects += objects
        if self.objects > limits.R_OBJECTS:
            raise TooLargeError(f"{limits.R_OBJECTS:,} texts and objects")

    def parse_int(self) -> int:
        number, self._unread = self._unread, None
        return super().parse_int() if number is None else number

    def _next_length(self) -> int:
        """The length that comes next, which is left to be read."""
        self._unread = length = self.parse_int()
        if not 0 <= length <= self.size:
            raise EOFError
        return length

    def _parse_array(self, dtype: DTypeLike) -> NDArray[np.generic]:
        length = self._next_length()
        values = super()._parse_array(dtype)
        if len(values) != length:
            raise EOFError
        return values

    def _parse_vector_value(
        self, reference_list: list[RObject] | None, bytecode_rep_list: list[RObject | None] | None = None
    ) -> list[RObject]:
        self.count(self._next_length())  # before they are read, so that a long vector is refused at once
        values = super()._parse_vector_value(reference_list, bytecode_rep_list)
        self.count(-len(values))
        return values

    def _parse_bytecode(
        self, reference_list: list[RObject] | None, bytecode_rep_list: list[RObject | None] | None = None
    ) -> "_Bytecode":
        if bytecode_rep_list is None:
            self.count(self._next_length())
        return super()._parse_bytecode(reference_list, bytecode_rep_list)

    def parse_R_object(
        self,
        reference_list: list[RObject] | None = None,
        bytecode_rep_list: list[RObject | None] | None = None,
        info_int: int | None = None,
    ) -> RObject:
        self.count(1)
        if info_int not in _BYTECODE_TYPES:
            flags = self.parse_int()
            alike = _LAID_OUT_AS.get(flags & 255)
            self._unread = flags & ~255 | alike.value if alike else flags
        return super().parse_R_object(reference_list, bytecode_rep_list, info_int)


class _XdrParser(_BoundedParser, ParserXDR):
    pass


class _AsciiParser(_BoundedParser, ParserASCII):
    pass


class _NativeParser(_BoundedParser, ParserBinary):
    pass


def parse(stream: bytes) -> RValue:
    """The object in a stream that starts at the line naming its format. Damage raises errors of many kinds."""
    mark, _, body = stream.partition(b"\n")
    parsers: dict[bytes, type[_XdrParser | _AsciiParser | _NativeParser]]
    parsers = {b"X": _XdrParser, b"A": _AsciiParser, b"B": _NativeParser}
    parser = parsers[mark.strip()](memoryview(body), expand_altrep=False, altrep_constructor_dict={})
    parser.size = len(body)
    tree = parser.parse_all()
    parser.check_complete()
    return _Converter(parser).value(tree.object)


@dataclass
class _Converter:
    """Keeps the data, and leaves out functions, formulas and environments."""

    parser: _BoundedParser
    expanded: int = 0

    def value(self, node: RObject) -> RValue:
        kind = node.info.type
        if kind is RObjectType.ALTREP:
            return self._compact(*node.value)
        if kind is RObjectType.LIST:
            pairs = self._pairs(node)
            return RValue(items=tuple(pairs.values()), attributes={"names": RValue(texts=tuple(pairs))})
        if kind in (RObjectType.LGL, RObjectType.INT, RObjectType.REAL):
            with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN, which would warn at every use
                numbers = np.ma.filled(node.value.astype(np.float64), np.nan) * 1.0
            return RValue(numbers=numbers, attributes=self._pairs(node.attributes))
        if kind is RObjectType.STR:
            return RValue(texts=tuple(map(_text, node.value)), attributes=self._pairs(node.attributes))
        if kind is RObjectType.VEC:
            return RValue(items=tuple(map(self.value, node.value)), attributes=self._pairs(node.attributes))
        return RValue(attributes=self._pairs(node.attributes)) if kind is RObjectType.S4 else RValue()

    def _pairs(self, node: RObject | None) -> dict[str, RValue]:
        pairs: dict[str, RValue] = {}
        while node is not None and node.info.type is RObjectType.LIST:
            pairs[_symbol(node.tag) if node.tag else str(len(pairs) + 1)] = self.value(node.value[0])
            node = node.value[1]
        return pairs

    def _compact(self, about: RObject, state: RObject, attributes: RObject) -> RValue:
        """A vector that R stores as a recipe, such as 1:10."""
        recipe, known = _symbol(about.value[0]), self._pairs(attributes)
        if recipe in ("compact_intseq", "compact_realseq"):
            length, start, step = map(float, state.value)
            self.expanded += 8 * max(int(length), 0)
            if self.expanded > limits.UNPACKED_BYTES:
                raise TooLargeError(f"{limits.UNPACKED_BYTES / 1e6:g} MB once unpacked")
            return RValue(numbers=start + step * np.arange(int(length), dtype=np.float64), attributes=known)
        if recipe == "deferred_string":
            numbers = self.value(state.value[0]).numbers
            self.parser.count(len(numbers))
            return RValue(texts=tuple(None if x != x else f"{x:.15g}" for x in numbers), attributes=known)
        if recipe.startswith("wrap_"):
            inner = self.value(state.value[0])
            return RValue(inner.numbers, inner.texts, inner.items, known)
        return RValue()


def _symbol(node: RObject) -> str:
    return _text((node.referenced_object or node).value) or ""


def _text(node: RObject) -> str | None:
    if node.value is None:
        return None
    data: bytes = node.value
    try:
        return data.decode("latin-1" if node.info.gp & CharFlags.LATIN1 else "utf-8")
    except UnicodeDecodeError:  # saved on Windows, in its code page
        return data.decode("cp1252", "replace")
