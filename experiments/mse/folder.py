"""An experiment's folder: who may write to it, and the chunks that it has gathered so far."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from fleetsim.errors import InputError
from fleetsim.experiments.output.json import write_json
from fleetsim.support import file_kinds
from fleetsim.support.files import check_writable, whole_file
from fleetsim.support.toml_tables import without_version

FORMAT_VERSION = 1
MANIFEST = "results.json"
_FILES = ("summary.csv", "report.html", "summary.parquet", "overall.parquet", "cells.parquet")
_FOLDERS = ("chunks", "inputs")
_KINDS = {"summary.csv": file_kinds.SUMMARY, "report.html": file_kinds.REPORT}
_CHUNKS = f"chunks/{'[0-9]' * 7}.*.parquet"
KEPT_EXPERIMENT = "experiment.toml"
_KEY = b"fleetsim"


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
    except OSError:
        raise InputError(f"{folder}: holds no results, as it has no {MANIFEST}. Give the folder of a run.") from None
    except ValueError:
        manifest = None
    if not isinstance(manifest, dict) or "fingerprint" not in manifest:
        raise InputError(f"{path}: is damaged, or is not fleetsim's. Run the experiment again with --overwrite.")
    return without_version(manifest, FORMAT_VERSION, path)


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    write_json(
        folder / MANIFEST,
        {"format_version": FORMAT_VERSION, **manifest},
        file_kinds.OF_A_RUN,
        indent=1,
        ensure_ascii=False,
    )


def write_table(path: Path, table: Any, fingerprint: str, notes: dict[str, Any] | None = None) -> None:
    stamp = json.dumps({"format_version": FORMAT_VERSION, "fingerprint": fingerprint, **(notes or {})})
    with whole_file(path, file_kinds.OF_A_RUN) as draft:
        pq.write_table(table.replace_schema_metadata({_KEY: stamp}), draft, use_dictionary=False, compression="zstd")


def read_table(path: Path, fingerprint: str, columns: list[str] | None = None) -> tuple[Any, dict[str, Any]]:
    """A table and its notes, which must come from the run with this fingerprint."""
    try:
        with pq.ParquetFile(path) as file:
            notes = json.loads(file.schema_arrow.metadata[_KEY])
            if notes["fingerprint"] == fingerprint:
                return file.read(columns, use_threads=False), notes
    except (OSError, pa.ArrowException, KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{path}: is missing, damaged, or from another run. Run the experiment again to make it anew.")


def chunk_path(folder: Path, chunk: int, kind: str) -> Path:
    return folder / "chunks" / f"{chunk:07d}.{kind}.parquet"


def write_chunk(folder: Path, fingerprint: str, chunk: int, tables: dict[str, Any], notes: dict[str, Any]) -> None:
    """The scores go last, so a chunk that has them has everything."""
    others = [kind for kind in tables if kind != "scores"]
    for kind in others:
        write_table(chunk_path(folder, chunk, kind), tables[kind], fingerprint)
    scores = tables.get("scores", pa.table({"cell": pa.array([], pa.int64())}))
    write_table(chunk_path(folder, chunk, "scores"), scores, fingerprint, notes | {"tables": others})


def is_done(folder: Path, fingerprint: str, chunk: int, rows: list[tuple[int, int]]) -> bool:
    """Whether a chunk is whole, with these `rows` by cell. One in which something failed is tried again."""
    try:
        notes = read_table(chunk_path(folder, chunk, "scores"), fingerprint)[1]
        for kind in notes["tables"]:
            read_table(chunk_path(folder, chunk, kind), fingerprint, [])
    except InputError:
        return False
    return [(note["cell"], note["rows"]) for note in notes["pieces"]] == rows


def check_free(folder: Path, fingerprint: str, overwrite: bool) -> bool:
    """Refuse a folder that holds something else. Returns whether it holds this very experiment."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Give --out the name of a folder.")
    check_writable(folder / MANIFEST, file_kinds.OF_A_RUN)
    try:
        known = read_manifest(folder)["fingerprint"]
    except InputError:
        known = None
    if known is None:
        # Only a run's own folder is ever emptied: `inputs` and `chunks` are names that anybody might use.
        for name in _FOLDERS if not _has_our_chunks(folder) else ():
            if (folder / name).exists():
                raise InputError(f"{folder}: has its own '{name}', which a run would replace. Choose another --out.")
        held = [name for name in (MANIFEST, *_FILES) if (folder / name).exists()]
        if held and not _has_our_chunks(folder):
            raise InputError(f"{folder}: already holds {held[0]}, which is not a run's. Choose another --out.")
        if held and not overwrite:
            raise InputError(f"{folder}: already holds {held[0]}. Choose another --out, or add --overwrite.")
    elif known != fingerprint and not overwrite:
        raise InputError(
            f"{folder}: holds the results of another experiment, or of this one before its inputs, its files or "
            "fleetsim changed. Choose another --out, or add --overwrite to replace them."
        )
    for name, kind in _KINDS.items():
        kind.check_replaceable(folder / name)
    return bool(known == fingerprint)


def check_inputs_are_free(folder: Path, wanted: Mapping[str, bytes]) -> None:
    """Refuse to keep a run's inputs over files that no run put there, or that have been edited since."""
    ours = set(_unchanged_inputs(folder))
    for name, data in wanted.items():
        path = folder / "inputs" / name
        if path.is_file() and path not in ours and path.read_bytes() != data:
            raise InputError(
                f"{path}: is not as a run left it, and would be lost. Move it away, or choose another --out."
            )


def _unchanged_inputs(folder: Path) -> Iterator[Path]:
    try:
        manifest = read_manifest(folder)
    except InputError:
        manifest = {}
    digests, kept = dict(manifest.get("files", {})), folder / "inputs"
    if "experiment" in manifest:
        digests[KEPT_EXPERIMENT] = hashlib.sha256(manifest["experiment"].encode()).hexdigest()
    else:
        with suppress(OSError, ValueError):
            if file_kinds.EXPERIMENT.describes(kept / KEPT_EXPERIMENT):
                yield kept / KEPT_EXPERIMENT
    for name, digest in digests.items():
        path = kept / name
        is_inside = path.resolve().is_relative_to(folder.resolve() / "inputs")  # a link may lead to the original
        if is_inside and path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == digest:
            yield path


def _has_our_chunks(folder: Path) -> bool:
    return any((folder / "chunks").glob("[0-9]*.scores.parquet"))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, so a killed run leaves none behind."""
    import filelock

    lock = filelock.FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise InputError(f"{folder}: another run is using it. Wait for that to end, or choose another --out.") from None
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Free some space or choose another."
        ) from None
    try:
        yield
    finally:
        lock.release()


def start_afresh(folder: Path) -> None:
    """Remove an earlier run's files, and no others. A kill at any point leaves a folder that can be run again."""
    for name in _FILES:
        (folder / name).unlink(missing_ok=True)
    for path in list(_unchanged_inputs(folder)):
        path.unlink()
        with suppress(OSError):  # unless a folder holds more
            for parent in path.relative_to(folder).parents[:-1]:
                (folder / parent).rmdir()
    if (folder / MANIFEST).exists():
        write_manifest(folder, {"fingerprint": ""})
    for path in folder.glob(_CHUNKS):
        path.unlink()


def remove_drafts(folder: Path) -> None:
    """Those that a killed run was writing."""
    for place in (folder, folder / "chunks"):
        for draft in place.glob(f".{'[0-9a-f]' * 12}.part.*"):
            draft.unlink(missing_ok=True)
