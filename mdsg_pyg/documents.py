"""Text, JSON and YAML as people save them, and the checks on our own formats."""

import codecs
import json
import re
import warnings
from collections import Counter
from collections.abc import Collection
from dataclasses import asdict, is_dataclass
from pathlib import Path
from typing import Any, TextIO

import yaml

from mdsg_pyg.errors import InputError, blaming, unknown
from mdsg_pyg.storage import PathLike, check_file_size, reading

_BLOCK = 2**20


def text_encoding(path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """By the byte-order mark, else `encoding`, else UTF-8, else cp1252. The last guess comes with a doubt to report."""
    with path.open("rb") as file:
        head = file.read(_BLOCK)
    # This tells UTF-8, -16 and -32 apart by their marks or zero bytes, in any text that starts in ASCII.
    detected = json.detect_encoding(head)
    chosen = encoding if encoding and detected == "utf-8" else detected
    line = _first_bad_line(path, chosen)
    if line is None:
        return chosen, None
    if encoding or detected != "utf-8" or b"\0" in head or _first_bad_line(path, "cp1252"):
        raise InputError(f"line {line} is not {chosen} text; save the file as UTF-8, or give its --encoding")
    return "cp1252", f"line {line} is not UTF-8, so the file was read as cp1252 (Windows, Western)"


def _first_bad_line(path: Path, encoding: str) -> int | None:
    try:
        "".encode(encoding)
        decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}") from None
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            try:
                line += decoder.decode(block).count("\n")
            except UnicodeError as error:
                return line + block.count(b"\n", 0, getattr(error, "start", 0))
    return None


def open_text(path: Path, encoding: str) -> TextIO:
    """With an encoding from `text_encoding`, only half a character at the very end can need replacing."""
    file = path.open(encoding=encoding, errors="replace", newline="")
    start = file.tell()
    while file.read(1) == "\ufeff":
        start = file.tell()
    file.seek(start)
    return file


def read_text(path: PathLike) -> str:
    with reading(path) as source:
        check_file_size(source)
        encoding, doubt = text_encoding(source)
        with open_text(source, encoding) as file:
            text = file.read().removesuffix("\x1a")
    if doubt:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return text


def plain(value: Any) -> Any:
    """For `json.dumps(default=...)`: arrays become lists, dataclasses objects, and anything else text."""
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def as_plain(value: Any) -> Any:
    """The value as it would come back from a JSON file."""
    return json.loads(json.dumps(value, default=plain))


def loads(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_refuse_repeated_keys)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(str(error)) from None


def parse_json(text: str, source: PathLike) -> Any:
    with blaming(source):
        return loads(text)


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError(f"key {Counter(key for key, _ in pairs).most_common(1)[0][0]!r} is given twice")
    return mapping


def read_yaml(path: PathLike) -> dict[str, Any]:
    text = read_text(path)
    try:
        mapping = yaml.load(text, _StrictLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"{path}: line {line}: {error.problem}") from None
    except (yaml.YAMLError, ValueError, TypeError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
    if not isinstance(mapping, dict):
        raise InputError(f"{path}: expected keys and values, as in 'model: ...'")
    return mapping


class _StrictLoader(yaml.SafeLoader):
    """Refuses repeated keys, and reads 1e-4 as the number that it is in YAML 1.2."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        _refuse_repeated_keys([(key.value, None) for key, _ in node.value])
        return super().construct_mapping(node, deep)


_StrictLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def read_document(path: PathLike, kind: str, newest: int) -> dict[str, Any]:
    """Read one of our JSON files, and check its format number."""
    document = parse_json(read_text(path), path)
    with blaming(path):
        check_format(document, kind, newest)
    return document


def check_format(document: object, kind: str, newest: int) -> None:
    version = document.get("format") if isinstance(document, dict) else None
    if not isinstance(version, int) or isinstance(version, bool) or version < 1:
        raise InputError(f"not a {kind} file: it needs a whole number under the key 'format'")
    if version > newest:
        raise InputError(f"{kind} format {version} is newer than this release reads ({newest}); upgrade mdsg-pyg")


def check_keys(mapping: object, required: Collection[str], optional: Collection[str] = ()) -> None:
    if not isinstance(mapping, dict):
        raise InputError(f"expected an object with the keys {', '.join(required)}")
    for key in mapping:
        if key not in required and key not in optional:
            raise unknown("key", key, [*required, *optional])
    for key in required:
        if key not in mapping:
            raise InputError(f"key {key!r} is missing")
