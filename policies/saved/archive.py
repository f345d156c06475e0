"""The file of a solved or learned policy: a NumPy `.npz` archive of numbers, with one JSON header and no pickle.

The entry `header` is text. It holds `format_version`, `kind`, `description`, `made_for`, and the `details` that the
kind keeps. Every other entry is an array of finite numbers.
"""

import io
import json
import math
import warnings
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from pydantic import StrictBool, StrictInt, StrictStr

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.model import how_to_allow, movable_levers
from fleetsim.support import file_kinds
from fleetsim.support.files import read_bytes, whole_file
from fleetsim.support.toml_tables import Table, without_version

StoredArray: TypeAlias = NDArray[Any]  # of whichever type of number the file has

FORMAT_VERSION = 1
MOST_BYTES = 200_000_000
# How many times larger or smaller a stock may be than the one a policy was made for: before a warning, and at all.
_WARNING_RATIO, _REFUSAL_RATIO = 2, 10
_REMAKE = "Copy it again, or remake it with `fleetsim solve` or `fleetsim train`."


class MadeFor(Table):
    """What a policy sees and moves in the scenario that it was made for."""

    classes: StrictInt
    fleets: tuple[StrictStr, ...]
    hatcheries: StrictBool
    levers: tuple[StrictStr, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        return cls(
            classes=scenario.classes,
            fleets=tuple(scenario.fleets),
            hatcheries=scenario.hatcheries is not None,
            levers=movable_levers(scenario),
        )

    def check(self, scenario: Scenario) -> None:
        """Refuse a scenario whose observations or levers differ. Its numbers, and the levers' order, may."""
        here = self.of(scenario)
        for differs, theirs, ours in (
            (self.classes != here.classes, f"a stock of {self.classes} class(es)", str(here.classes)),
            (self.fleets != here.fleets, f"the fleets {list(self.fleets)}", str(list(here.fleets))),
            (self.hatcheries and not here.hatcheries, "a fishery with hatcheries", "none"),
            (here.hatcheries and not self.hatcheries, "a fishery without hatcheries", "some"),
        ):
            if differs:
                raise InputError(
                    f"was made for {theirs}, and this scenario has {ours}, so their observations differ. "
                    "Make a policy for this scenario."
                )
        if set(self.levers) != set(here.levers):
            raise InputError(
                f"moves the levers {list(self.levers)}, and this scenario's are {list(here.levers)}. "
                f"Make a policy for this scenario, or add {how_to_allow(self.levers)}"
            )


def check_scale(scenario: Scenario, box: ActionBox, stock: float, made: str) -> None:
    """Refuse bounds narrower than a policy's `box`, and a fishery far from the unfished `stock` it was `made` on."""
    prepared = PreparedScenario(scenario)
    for lever, (low, high) in box.bounds.items():
        lowest, highest = prepared.bounds(lever)
        if lever in scenario.regulator.bounds and ((low < lowest) | (high > highest)).any():
            raise InputError(
                f"moves {lever} from {low.squeeze().tolist()} to {high.squeeze().tolist()}, beyond this scenario's "
                f"regulator.bounds.{lever}. Widen them, or make a policy for this scenario."
            )
    here = prepared.scale.stock.sum()
    gap = max(stock / here, here / stock)
    what = f"{made} on an unfished stock of {stock:,.7g}, and this scenario's is {here:,.7g}"
    if gap > _REFUSAL_RATIO:
        raise InputError(f"{what}, so their observations differ. Make a policy for this scenario.")
    if gap > _WARNING_RATIO:
        warnings.warn(f"the policy {what}. It may act oddly on what it never saw.", FleetsimWarning, stacklevel=2)


class _Header(Table):
    kind: StrictStr
    description: StrictStr = ""
    made_for: MadeFor
    details: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Archive:
    """A policy's contents. `details` is plain data that JSON can hold."""

    made_for: MadeFor
    details: Mapping[str, Any]
    arrays: Mapping[str, StoredArray]
    description: str = ""

    def array(self, name: str, shape: tuple[int | None, ...]) -> StoredArray:
        """An array that must be there and have this shape, in which None is any length."""
        if name not in self.arrays:
            raise InputError(f"it has no array '{name}'")
        found = self.arrays[name].shape
        if len(found) != len(shape) or any(want not in (None, got) for want, got in zip(shape, found, strict=True)):
            raise InputError(f"its array '{name}' has the shape {found}, not {shape}")
        return self.arrays[name]

    def box(self) -> ActionBox:
        """The levers' ranges, from the arrays that `bounds_arrays` gave."""
        bounds = {}
        for lever in self.made_for.levers:
            parts = self.made_for.classes if LEVERS[lever].always_split else 1
            ends = self.array(f"bounds_{lever}", (parts, 2)).astype(np.float64)
            if not np.all(LEVERS[lever].number.holds(ends)) or (ends[:, 0] > ends[:, 1]).any():
                raise InputError(f"its bounds for {lever} are no range of that lever")
            bounds[lever] = ends[:, :1], ends[:, 1:]
        return ActionBox(bounds)


def bounds_arrays(box: ActionBox) -> dict[str, StoredArray]:
    return {f"bounds_{lever}": np.hstack(ends) for lever, ends in box.bounds.items()}


class ArchivedPolicy:
    """A policy that is kept in an archive."""

    kind: ClassVar[str]
    made_for: MadeFor

    @property
    def name(self) -> str:
        return self.kind

    def to_archive(self) -> Archive:
        raise NotImplementedError

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        """The policy back again. A `ValueError`, `LookupError` or `TypeError` is reported as a damaged file."""
        raise NotImplementedError

    def prepare(self, scenario: Scenario) -> Policy:
        """Check the scenario, with `MadeFor.check`, and return the function that serves whole batches."""
        raise NotImplementedError

    def imposes(self, lever: str) -> bool | None:
        return lever in self.made_for.levers or None

    def __call__(self, observation: Observation) -> Levers:
        return self.prepare(observation.scenario)(observation)


def is_archive(path: Path) -> bool:
    """Whether a file is, or was meant to be, an archive rather than TOML."""
    if not path.is_file():  # a look into a pipe would use up what it holds
        return False
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError:
        return False
    if start in (b"PK\x03\x04", b"PK\x05\x06", b"\x93NUM") or start.startswith(b"\x80"):  # zip, .npy or pickle
        return True
    return b"PK\x03".startswith(start) and (bool(start) or path.suffix.lower() == ".npz")


def write_archive(policy: ArchivedPolicy, path: Path) -> None:
    archive = policy.to_archive()
    header = {
        "format_version": FORMAT_VERSION,
        "kind": policy.kind,
        "description": archive.description,
        "made_for": archive.made_for.to_table(),
        "details": dict(archive.details),
    }
    try:
        arrays: dict[str, Any] = {name: _numbers(name, np.asarray(values)) for name, values in archive.arrays.items()}
    except ValueError as error:
        raise InputError(f"{path}: the policy cannot be saved, as {error}. Make it again.") from None
    # Given a name rather than an open file, NumPy would add ".npz" to it.
    with whole_file(path, file_kinds.POLICY) as draft, draft.open("wb") as file:
        np.savez_compressed(file, header=np.array(json.dumps(header, allow_nan=False)), **arrays)


def read_archive(path: Path, source: object, kinds: Mapping[str, type[ArchivedPolicy]]) -> ArchivedPolicy:
    """The policy in a file, which messages call `source`. It chooses among `kinds`, and can name no other code."""
    entries = _unpack(read_bytes(path, MOST_BYTES), source)
    try:
        table = json.loads(entries.pop("header").item())
    except (ValueError, TypeError, RecursionError):
        table = None
    if not isinstance(table, dict) or "format_version" not in table:
        raise _foreign(source)
    table = without_version(table, FORMAT_VERSION, source)
    try:
        header = _Header.parse(table)
        if header.kind not in kinds:
            raise ValueError(f"this version of fleetsim knows no policy of the kind {header.kind!r:.60}")
        arrays = {name: _numbers(name, values) for name, values in entries.items()}
        return kinds[header.kind].from_archive(Archive(header.made_for, header.details, arrays, header.description))
    except (ValueError, LookupError, TypeError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else str(error).splitlines()[0].rstrip(".")
        raise InputError(f"{source}: is not a usable policy: {fault}. {_REMAKE}") from None


def _unpack(data: bytes, source: object) -> dict[str, StoredArray]:
    if data.startswith((b"\x93", b"\x80")):
        raise _foreign(source)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as bundle:
            members = bundle.infolist()
            names = {member.filename for member in members}
            if "policy.pth" in names:
                raise InputError(
                    f"{source}: is a stable-baselines3 model, which holds pickles and would run code when loaded. "
                    "If you trust it, load it in Python and wrap it with fleetsim.policies.from_sb3."
                )
            if "header.npy" not in names or not all(name.endswith(".npy") for name in names):
                raise _foreign(source)
            if (size := sum(member.file_size for member in members)) > MOST_BYTES:
                raise InputError(
                    f"{source}: unpacks to {size / 1e6:,.0f} MB, over the limit of {MOST_BYTES / 1e6:g} MB. "
                    "Check that it is the right file."
                )
            return {member.filename[:-4]: _read_array(bundle, member, source) for member in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError):
        raise InputError(f"{source}: is cut off or damaged. {_REMAKE}") from None


def _read_array(bundle: zipfile.ZipFile, member: zipfile.ZipInfo, source: object) -> StoredArray:
    with bundle.open(member) as entry:
        file = io.BytesIO(entry.read(member.file_size))
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(f"{source}: holds a pickle, which would run code when loaded. A policy file has none.")
    if math.prod(shape) * dtype.itemsize != member.file_size - file.tell():  # NumPy would reserve it all first
        raise EOFError
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _numbers(name: str, values: StoredArray) -> StoredArray:
    if values.dtype.kind not in "fiub" or not np.isfinite(values).all():
        raise ValueError(f"its array '{name}' holds something other than finite numbers")
    return values


def _foreign(source: object) -> InputError:
    return InputError(
        f"{source}: is not a fleetsim policy. Give a TOML rule, or a file from `fleetsim solve` or `fleetsim train`."
    )
