"""Writing tables for other programs, and for spreadsheets."""

from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.errors import InputError
from fleetsim.support import file_kinds
from fleetsim.support.files import check_writable, whole_file

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_table_path(path: Path, kind: file_kinds.FileKind = file_kinds.TRAJECTORY) -> None:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"{path}: a table is saved as .csv or .parquet. End the name with one of those.")
    check_writable(path, kind)


def as_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gains a leading apostrophe, which marks it as text."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def to_csv(table: pd.DataFrame, target: Any = None) -> Any:
    """CSV at full precision, written to `target` or else returned."""
    safe = table.rename(columns=as_text)
    for name in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            safe[name] = safe[name].map(as_text)
    return safe.to_csv(target, index=False, lineterminator="\n", encoding="utf-8")


def save_table(table: pd.DataFrame, path: Path, kind: file_kinds.FileKind = file_kinds.TRAJECTORY) -> None:
    check_table_path(path, kind)
    with whole_file(path, kind) as draft:
        if path.suffix.lower() == ".csv":
            to_csv(table, draft)
        else:
            table.to_parquet(draft, index=False)
