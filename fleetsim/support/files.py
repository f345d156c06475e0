"""Reading and writing users' files: any common encoding in, whole files out."""

import codecs
import hashlib
import importlib.util
import os
import re
import sys
import tomllib
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.support import limits
from fleetsim.support.code_in_memory import find_in_memory, is_in_memory
from fleetsim.support.file_kinds import FileKind

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What each byte that is not UTF-8 means in code page 1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def decode(data: bytes, source: object, notes: list[str] | None = None) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or the Western Windows code page, with plain line ends.

    The code page is a guess, which is entered in `notes` or else warned of.
    """
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:200]:
        encodings = ["utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"]
    try:
        text = data.decode(encodings[0]) if encodings else data.decode("utf-8", "surrogateescape")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file, or it is cut short. Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if stray := re.search("[\udc80-\udcff]", text):
        line, text = text.count("\n", 0, stray.start()) + 1, text.translate(_WESTERN)
        first = max(text.rfind("\n", 0, stray.start()) + 1, stray.start() - 40)
        shown = text[first : first + 60].partition("\n")[0]
        guess = (
            f"{source}: line {line} is not UTF-8, so it was read as Western Windows text: {shown!r}. "
            "If that is garbled, save the file as UTF-8."
        )
        if notes is None:
            warnings.warn(guess, FleetsimWarning, stacklevel=2)
        else:
            notes.append(guess)
    return text


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's contents, refused if they pass `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise InputError(
            f"{path}: is over the limit of {limit / 1e6:g} MB. Check that it is the right file, or shorten it."
        )
    return data


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's tables. A syntax error quotes its line."""
    text = decode(read_bytes(path, limits.TOML_BYTES), path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: its lists or tables are nested too deeply. Flatten them.") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_toml_hint(text, str(error))}") from None


def _toml_hint(text: str, message: str) -> str:
    number = message.partition("at line ")[2].partition(",")[0]
    line = text.split("\n")[int(number) - 1].strip() if number.isdigit() else text.strip().split("\n")[-1]
    if any(mark in line for mark in "“”‘’"):
        cure = 'Replace the curly quotes with straight ones (").'
    elif any(mark in line for mark in "\u00a0\u202f\u200b\u2212\u2013"):
        cure = "Retype the line: it holds a word processor's space or minus sign."
    else:
        cure = "Write key = value once for each key, with text in straight quotes and numbers like 0.5."
    return f"\n  {line[:200]}\n{cure}"


def locate(name: str | os.PathLike[str], shipped: Path, kind: str) -> Path:
    """The file that `name` means: a path, or else one of the `kind` shipped in the folder `shipped`."""
    known = shipped_files(shipped)
    path = Path(name)
    if isinstance(name, str) and name in known and not path.is_file():
        return known[name]
    if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name too long to be a path)
        return path
    raise InputError(f"'{name}' is neither a file nor a shipped {kind}. {suggest(path.stem, known)}")


def shipped_files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.*"), key=lambda path: path.stem)}


def check_writable(path: Path, kind: FileKind) -> None:
    """Refuse an output path before the work that would fill it."""
    try:
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:  # too long a name, a loop of links, or a locked folder
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another name.") from None
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file.")
    parent = next(folder for folder in path.absolute().parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"{path}: cannot be written, as {parent} is not a writable folder. Choose another.")
    kind.check_replaceable(path)


@contextmanager
def whole_file(path: Path, kind: FileKind) -> Iterator[Path]:
    """A temporary path to write to, which becomes `path` only if the block succeeds."""
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.part{path.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not a regular file. Give the name of a file.")
        kind.check_replaceable(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Free some space or choose another place."
        ) from None


def write_text(path: Path, text: str, kind: FileKind) -> None:
    with whole_file(path, kind) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def split_code_reference(reference: str) -> tuple[Path, str] | None:
    """The file and the name in `file.py:name`, or None if the text has another form."""
    file, _, name = reference.rpartition(":")
    return (Path(file), name) if file.endswith(".py") and name else None


def anchor_code_reference(reference: str, folder: Path) -> str:
    """`file.py:name` with its file taken from `folder`. Other text is unchanged."""
    parts = split_code_reference(reference)
    return f"{(folder / parts[0]).absolute()}:{parts[1]}" if parts and not is_in_memory(reference) else reference


def import_named(reference: str) -> Any:
    """Run the file of `file.py:name`, and return what it calls `name`. No other code of a user's is run."""
    if is_in_memory(reference):
        return find_in_memory(reference)
    parts = split_code_reference(reference)
    if parts is None:
        raise InputError(f"'{reference}' does not name code. Write it as file.py:name.")
    path, name = parts
    source = read_bytes(path, limits.TOML_BYTES)
    # Named by its contents, so that an edited file is run afresh and shadows no real module.
    module_name = "fleetsim_user_" + hashlib.sha256(bytes(path.absolute()) + source).hexdigest()[:16]
    if module_name not in sys.modules:
        _run_module(module_name, path, source)
    names = vars(sys.modules[module_name])
    if name not in names:
        defined = [key for key, value in names.items() if callable(value)]
        raise InputError(f"{path}: defines no '{name}'. {suggest(name, defined)}")
    return names[name]


def _run_module(module_name: str, path: Path, source: bytes) -> None:
    spec = importlib.util.spec_from_file_location(module_name, path)
    assert spec is not None  # the name ends in .py
    module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
    _offer_neighbours(path.absolute().parent)
    try:
        exec(compile(decode(source, path), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module_name]
        raise InputError(f"{path}: failed to run: {type(error).__name__}: {error}. Mend the file.") from error


_user_folders: list[str] = []


def _offer_neighbours(folder: Path) -> None:
    """Let a user's file import those beside it, and not their namesakes from a folder that was used earlier."""
    others = [other for other in _user_folders if other != str(folder) and other in sys.path]
    for name, module in list(sys.modules.items()) if others else ():
        top, file = name.partition(".")[0], getattr(module, "__dict__", {}).get("__file__") or ""
        imported = file.startswith(tuple(f"{other}{os.sep}{top}" for other in others))
        if imported and ((folder / f"{top}.py").is_file() or (folder / top).is_dir()):
            del sys.modules[name]
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
        _user_folders.append(str(folder))
    sys.path[:] = [entry for entry in sys.path if entry not in others] + others
