"""Writes the bytes of R's files, so that tests need no R."""

import gzip
import struct

import numpy as np

NULL = struct.pack(">i", 254)


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _char(text):
    return ints(9, -1) if text is None else ints(9 | 8 << 12, len(text.encode())) + text.encode()


def pairs(entries):
    return b"".join(ints(2 | 1 << 10, 1) + _char(name) + value for name, value in entries.items()) + NULL


def vector(kind, body, attributes=None):
    return ints(kind | bool(attributes) << 9) + body + (pairs(attributes) if attributes else b"")


def numbers(values, attributes=None):
    values = np.asarray(values, ">f8")
    return vector(14, ints(values.size) + values.tobytes("F"), attributes)


def integers(values, attributes=None):
    return vector(13, ints(len(values), *(-(2**31) if value is None else value for value in values)), attributes)


def texts(*values):
    return vector(16, ints(len(values)) + b"".join(map(_char, values)))


def items(values, attributes=None):
    """A list, which has names if `values` is a dictionary."""
    if isinstance(values, dict):
        return items(list(values.values()), {"names": texts(*values), **(attributes or {})})
    return vector(19, ints(len(values)) + b"".join(values), attributes)


def s4(name, slots):
    return vector(25, b"", {**slots, "class": texts(name)})


def sequence(length, start):
    """start:(start + length - 1), as R 3.5 and later store it."""
    return ints(238, 2, 1) + _char("compact_intseq") + NULL + numbers([length, start, 1]) + NULL


def data_frame(columns):
    return items(columns, {"class": texts("data.frame")})


def rds(value, pack=gzip.compress):
    return pack(b"X\n" + ints(2, 0x40300, 0x20300) + value)


def rdata(objects, pack=gzip.compress):
    return pack(b"RDX2\n" + rds(pairs(objects), bytes))
