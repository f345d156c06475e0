"""The files that an experiment depends on: read once, fingerprinted, and carried to wherever it runs."""

import ast
import hashlib
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fleetsim.errors import RunError
from fleetsim.support import file_kinds
from fleetsim.support.code_in_memory import is_in_memory
from fleetsim.support.files import decode, read_bytes, split_code_reference, whole_file

_MAX_BYTES = 200_000_000


@dataclass
class Bundle:
    """Files by a portable name: their path below the experiment's folder, or below elsewhere/N for other folders."""

    home: Path
    contents: dict[str, bytes] = field(default_factory=dict)
    paths: dict[str, Path] = field(default_factory=dict)
    _other_folders: list[Path] = field(default_factory=list)

    def add(self, path: Path) -> str:
        """Take in a file, with the neighbours that it imports, and return its name."""
        path = path.parent.resolve() / path.name
        if path.is_relative_to(self.home):
            return self._add(path, self.home, "", path.parent)
        if path.parent not in self._other_folders:
            self._other_folders.append(path.parent)
        return self._add(path, path.parent, f"elsewhere/{self._other_folders.index(path.parent) + 1}/", path.parent)

    def _add(self, path: Path, root: Path, prefix: str, imports_from: Path) -> str:
        name = prefix + path.relative_to(root).as_posix()
        if name not in self.contents:
            self.contents[name], self.paths[name] = read_bytes(path, _MAX_BYTES), path
            if path.suffix == ".py":
                for neighbour in _imported(decode(self.contents[name], path), imports_from):
                    self._add(neighbour, root, prefix, imports_from)
        return name

    def add_made(self, name: str, data: bytes) -> str:
        """Take in a file that is on no disk, as if it stood beside the experiment."""
        self.contents[name] = data
        return name

    def add_code(self, reference: str, folder: Path) -> str:
        """`file.py:name` with its file taken in from `folder`. Other text is unchanged."""
        parts = split_code_reference(reference)
        return f"{self.add(folder / parts[0])}:{parts[1]}" if parts else reference

    def locate(self, reference: str) -> str:
        """A portable name, or `name.py:function`, as a path on this machine. Other text is unchanged."""
        if not is_in_memory(reference) and (parts := split_code_reference(reference)):
            return f"{self.paths[parts[0].as_posix()]}:{parts[1]}"
        return str(self.paths.get(reference, reference))

    def digests(self) -> dict[str, str]:
        return {name: hashlib.sha256(data).hexdigest() for name, data in sorted(self.contents.items())}

    def copy_to(self, folder: Path) -> "Bundle":
        for name, data in self.contents.items():
            with whole_file(folder / name, file_kinds.OF_A_RUN) as draft:
                draft.write_bytes(data)
        return Bundle(folder, self.contents, {name: folder / name for name in self.contents})

    def check_unchanged(self) -> None:
        for name, path in self.paths.items():
            if not path.is_file() or path.read_bytes() != self.contents[name]:
                raise RunError(
                    f"{path}: changed during the run, so new results would not match the finished ones. "
                    "Put it back and run again, or start afresh with --overwrite."
                )

    def forget_imports(self) -> None:
        """Make Python read these files afresh: it remembers a neighbour that has been edited since its import."""
        files = {str(path) for path in self.paths.values() if path.suffix == ".py"}
        if not files:
            return
        for name, module in list(sys.modules.items()):
            if name != "__main__" and getattr(module, "__dict__", {}).get("__file__") in files:
                del sys.modules[name]
        for file in files:
            with suppress(OSError):  # bytecode is matched to its source only by size and second
                Path(importlib.util.cache_from_source(file)).unlink()
        importlib.invalidate_caches()


def _imported(source: str, folder: Path) -> Iterator[Path]:
    """The modules and packages in `folder` that the source imports."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # running the file says what is wrong with it
        return
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level]
    for module in modules:
        top = module.partition(".")[0]
        if top == "fleetsim" or top in sys.stdlib_module_names:
            continue
        if (folder / f"{top}.py").is_file():
            yield folder / f"{top}.py"
        elif (folder / top).is_dir():
            yield from sorted((folder / top).rglob("*.py"))
