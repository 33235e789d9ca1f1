"""Parse the command line, run one command, and turn its failures into one line."""

import argparse
import difflib
import itertools
import logging
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from mdsg_pyg.cli import bench, compile, examples, fly, generate, models, pilot, recover, report, reproduce, train
from mdsg_pyg.cli.options import printable
from mdsg_pyg.errors import InputError

COMMANDS = {
    "recover": recover,
    "fly": fly,
    "pilot": pilot,
    "models": models,
    "generate": generate,
    "bench": bench,
    "report": report,
    "reproduce": reproduce,
    "train": train,
    "examples": examples,
    "compile": compile,
}
_EXAMPLE = "example:\n  mdsg recover data/swarm_200.csv --figure recovery.png"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would stop working whenever a later release adds a flag.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        # So that a southern origin, such as -33.9,151.2, is not taken for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """A command refuses a flag that it does not know here, where its own flags are at hand to suggest."""
        known = self._option_string_actions
        for word in itertools.takewhile("--".__ne__, () if self._subparsers else args or ()):
            if re.match(r"--\w[^ ]*$", flag := word.partition("=")[0]) and flag not in known:
                close = difflib.get_close_matches(flag.replace("_", "-").lower(), known, n=1)
                self.error(f"unrecognized arguments: {flag}" + (f"; did you mean {close[0]}?" if close else ""))
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def _say(message: str) -> None:
    print("mdsg:", printable(message), file=sys.stderr)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mdsg", description="Reconnect a UAV swarm's network after heavy losses.", epilog=_EXAMPLE)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in COMMANDS.items():
        about = command.__doc__
        command.configure(commands.add_parser(name, help=about, description=about, epilog=command.EXAMPLE))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0, or 1 for a run that failed, 2 for bad input and 130 after Ctrl-C."""
    argv = list(sys.argv[1:] if argv is None else argv)
    log = logging.getLogger("mdsg_pyg")
    log.handlers, log.propagate = [_ToStandardError()], False
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning(str(message))
            if argv[:1] == ["train"] and argv[1:] and not {"-h", "--help"} & set(argv):
                return train.run(argv[1:])
            arguments = build_parser().parse_args(["train", "--help"] if argv[:1] == ["train"] else argv)
            return COMMANDS[arguments.command].run(arguments)
    except InputError as error:
        _say(f"error: {error}")
        return 2
    except OSError as error:
        _say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 2 if isinstance(error, FileNotFoundError | IsADirectoryError | NotADirectoryError) else 1
    except FloatingPointError as error:
        _say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
