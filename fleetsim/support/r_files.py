"""Reading the files that R saves: .RData, .rda and .rds. No code in them is run."""

import bz2
import gzip
import io
import lzma
import re
import warnings
import zlib
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fleetsim.errors import InputError
from fleetsim.support import limits

if TYPE_CHECKING:
    from fleetsim.support.r_parser import RValue

SUFFIXES = (".rdata", ".rda", ".rds")
# `save` writes a line of its own. Then come the format, and its version in that format.
_HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?(?=X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}|B\n([\2\3]\0\0\0|\0\0\0[\2\3]))")
_SAVE_ALONE = "In R, save the one object that you need with saveRDS(), or write it as CSV."
_LAST_DAY = 2_932_896  # 9999-12-31, in days since 1970


def is_r_data(data: bytes) -> bool:
    """Whether a file's contents, compressed or not, begin as R's do."""
    try:
        return _HEADER.match(_unpacked(data, 32)) is not None
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        return False


def read_objects(data: bytes, source: object) -> dict[str, "RValue"]:
    """The objects in the contents of an R file, by name. The one object of an .rds file has the name ""."""
    from fleetsim.support import r_parser  # rdata is slow to import

    damaged = InputError(f"{source}: is cut short or damaged. Copy it again, or save it again from R.")
    try:
        stream = _unpacked(data, limits.UNPACKED_BYTES + 1)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise damaged from None
    if len(stream) > limits.UNPACKED_BYTES:
        raise InputError(f"{source}: is over the limit of {limits.UNPACKED_BYTES / 1e6:g} MB unpacked. {_SAVE_ALONE}")
    header = _HEADER.match(stream)
    if header is None:
        raise InputError(f"{source}: {_why_not_r(stream)}")
    try:
        with warnings.catch_warnings(action="ignore"):
            value = r_parser.parse(stream[header.end() :])
    except r_parser.TooLargeError as limit:
        raise InputError(f"{source}: is over the limit of {limit}. {_SAVE_ALONE}") from None
    except (NotImplementedError, RecursionError):
        raise InputError(f"{source}: is damaged, or holds objects that only R can read. {_SAVE_ALONE}") from None
    except Exception:  # rdata checks little, so damage shows as any kind of error
        raise damaged from None
    return dict(value.named_items()) if header[1] else {"": value}


def read_data_frame(data: bytes, source: object) -> pd.DataFrame:
    """The one data frame in the contents of an R file. Factors and dates become text; named rows, the index."""
    objects = read_objects(data, source)
    frames = {name: value for name, value in objects.items() if "data.frame" in value.classes}
    if not frames:
        held = ", ".join(f"{name or 'one object'} ({_kind(value)})" for name, value in objects.items()) or "nothing"
        cure = "Read an FLStock with `fleetsim import`, or in" if "(FLStock)" in held else "In"
        raise InputError(
            f"{source}: is R data with no data frame: it holds {held:.200}. "
            f"{cure} R, make a table with as.data.frame(), and save that."
        )
    if len(frames) > 1:
        raise InputError(f"{source}: holds several data frames: {', '.join(frames):.200}. {_SAVE_ALONE}")
    return to_data_frame(next(iter(frames.values())), source)


def _kind(value: "RValue") -> str:
    if value.classes:
        return str(value.classes[0])
    return "array" if "dim" in value.attributes else "list" if value.items else "vector or function"


def to_data_frame(frame: "RValue", source: object) -> pd.DataFrame:
    """An R data frame as one of pandas."""
    columns = [_column(value).rename(name) for name, value in frame.named_items()]
    if len({len(column) for column in columns}) != 1:
        raise InputError(f"{source}: its data frame is empty, or has a matrix or a list as a column. Write it as CSV.")
    table = pd.concat(columns, axis=1)
    row_names = frame.attribute("row.names").texts
    return table.set_axis(list(row_names)) if row_names and len(row_names) == len(table) else table


def _column(value: "RValue") -> pd.Series:
    if "factor" in value.classes:
        return pd.Series(value.numbers).map(dict(enumerate(value.attribute("levels").texts, 1)))
    if "Date" in value.classes or "POSIXct" in value.classes:
        # A time is stored in UTC, where another zone's midnight may fall on the day before: take the nearest day.
        local = value.attribute("tzone").texts not in (("UTC",), ("GMT",))
        days = np.floor(value.numbers if "Date" in value.classes else value.numbers / 86400 + 0.5 * local)
        return pd.Series([str(np.datetime64(int(day), "D")) if abs(day) <= _LAST_DAY else None for day in days])
    if "integer64" in value.classes:  # whole numbers kept in the bits of doubles; the least is NA
        whole = value.numbers.view(np.int64)
        return pd.Series(np.where(whole == np.iinfo(np.int64).min, np.nan, whole))
    return pd.Series(value.texts) if value.texts else pd.Series(value.numbers)


def _unpacked(data: bytes, most: int) -> bytes:
    """The first `most` bytes of the contents."""
    for magic, packer in ((b"\x1f\x8b", gzip), (b"BZh", bz2), (b"\xfd7zXZ", lzma)):
        if data.startswith(magic):
            with packer.open(io.BytesIO(data)) as stream:
                contents: bytes = stream.read(most)
            return contents
    return data[:most]


def _why_not_r(stream: bytes) -> str:
    if stream.startswith(b"\x28\xb5\x2f\xfd"):
        return 'is compressed with zstd. In R, save it again with compress = "gzip".'
    if stream.startswith(b"version https://git-lfs"):
        return "is only Git LFS's pointer to the file. Fetch the file itself with `git lfs pull`."
    if stream.lstrip()[:1] == b"<":
        return "is a web page, and not the file that it shows. Download the raw file."
    return "is not a file that R saved with save() or saveRDS(), or its start is damaged. Save it again from R."
