"""Files on disk: where the shipped ones are, and how ours are written whole or not at all."""

import hashlib
import os
import re
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mdsg_pyg.errors import InputError, blaming

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 256 * 2**20
# What file managers and office programs leave in any folder that they open.
LITTER = re.compile(
    r"\.DS_Store|\._.*|\.localized|\.directory|Icon\r|(eh)?thumbs\.db|desktop\.ini|\.~lock\..*#|~\$.*", re.I
)


def shipped(folder: str) -> Path:
    """The `checkpoints`, `configs` or `data` folder: inside the package, or beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parent) / folder


def locate(path: PathLike, folder: str) -> Path:
    """`path` itself, or else the shipped file that it names, so that `configs/gc.yaml` works anywhere."""
    path = Path(path)
    packaged = shipped(folder) / path.name
    return packaged if not path.exists() and path.parent == Path(folder) and packaged.is_file() else path


def search_working_folder() -> None:
    """An installed command does not import from there, where a user's own planner or model usually is."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))


@contextmanager
def loading(kind: str, path: str) -> Iterator[Any]:
    """Yield a user's own `module:name`. Any error, in the import or in the block, says which `kind` of thing failed."""
    search_working_folder()
    module, _, name = path.partition(":")
    try:
        yield attrgetter(name)(import_module(module))
    except Exception as error:
        raise InputError(f"cannot load the {kind} {path!r}: {type(error).__name__}: {error}") from error


def load_function(kind: str, path: str) -> Callable[..., Any]:
    with loading(kind, path) as function:
        if callable(function):
            return function
    raise InputError(f"the {kind} {path!r} is not a function")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has ended without error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_whole(path: PathLike, content: str | bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


def write_folder(path: PathLike, files: dict[str, str], replaceable: re.Pattern[str]) -> None:
    """Put a whole new folder in place, so that no earlier file is left to be taken for a new one."""
    path = Path(path).resolve()
    for present in path.iterdir() if path.exists() else ():
        if not (replaceable.fullmatch(present.name) or LITTER.fullmatch(present.name)):
            raise InputError(f"{path} holds other files, such as {present.name!r}; choose a folder of its own")
    new, old = (path.with_name(f".{uuid.uuid4().hex}.{kind}") for kind in ("partial", "old"))
    try:
        new.mkdir(parents=True)
        for name, text in files.items():
            (new / name).write_bytes(text.encode())
        if path.exists():
            path.rename(old)
        new.rename(path)
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        for folder in (new, old):
            shutil.rmtree(folder, ignore_errors=True)


def check_file_size(path: PathLike) -> None:
    if (size := Path(path).stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"{size >> 20:,} MiB is over the limit of {MAX_FILE_BYTES >> 20} MiB")


@contextmanager
def rereadable(path: PathLike) -> Iterator[Path]:
    """The path itself, or a scratch copy if it is a pipe, since a pipe can be read only once."""
    path = Path(path)
    if not path.is_fifo():
        yield path
        return
    with path.open("rb") as pipe:
        content = pipe.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"a pipe may hold at most {MAX_FILE_BYTES >> 20} MiB; save it as a file, and give that")
    with TemporaryDirectory(prefix="mdsg-pipe-") as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(content)
        yield copy


@contextmanager
def reading(path: PathLike) -> Iterator[Path]:
    """Yield a path from which to read the file. Any fault in the block becomes an input error that names the file."""
    with blaming(path):
        try:
            with rereadable(path) as source:
                yield source
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None


def read_bytes(path: PathLike) -> bytes:
    with reading(path) as source:
        check_file_size(source)
        return source.read_bytes()


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
