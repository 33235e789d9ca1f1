"""Where compiled code is kept between runs.

numba notices a change to a function's own file, but not to a function or constant that it takes from another. So each
module's code goes in a folder named after all the source that the module can reach, and a stale one is never opened.
"""

import ast
import os
import shutil
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from mdsg_pyg.storage import sha256

_PACKAGE = Path(__file__).parent.parent
_BESIDE_THE_SOURCE = _PACKAGE / "__pycache__" / "kernels"


@cache
def cache_root() -> Path | None:
    """The first of the usual places that can be written, if any can."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    for root in [*([Path(chosen)] if chosen else []), _BESIDE_THE_SOURCE, user_cache_path("mdsg-pyg")]:
        try:
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
        except OSError:
            continue
        return root
    return None


@cache
def cache_folder(module: str) -> Path | None:
    root = cache_root()
    if root is None:
        return None
    sources = b"".join(path.read_bytes() for path in sorted(_reachable(module)))
    folder = root / f"{module}-{sha256(sources)[:16]}"
    # Any other root may be shared with another installed version, which still needs its own folders.
    if root == _BESIDE_THE_SOURCE:
        for outdated in set(root.glob(f"{module}-*")) - {folder}:
            shutil.rmtree(outdated, ignore_errors=True)
    return folder


def _reachable(module: str) -> set[Path]:
    """The module's file, and those of ours that it imports, directly or not."""
    found: set[Path] = set()
    waiting = list(_file_of(module))
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _imported_by(path)
    return found


@cache
def _imported_by(path: Path) -> list[Path]:
    names = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return [file for name in names for file in _file_of(name)]


def _file_of(module: str) -> Iterator[Path]:
    """Nothing for another package's module, or for a name that is not a module."""
    package, *parts = module.split(".")
    if package == _PACKAGE.name and parts:
        stem = _PACKAGE.joinpath(*parts)
        yield from filter(Path.is_file, [stem.with_suffix(".py"), stem / "__init__.py"])
