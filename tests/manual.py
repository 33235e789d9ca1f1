"""Follow pages of the manual in the working folder, as a reader would, with the installed `mdsg` and `python`:

python tests/manual.py README.md docs/tutorial-engineer.md

A block that follows "... as `NAME`:" is saved under that name. Other `bash` and `python` blocks are run. A `text` block
must be in the output of the block before it, and so must a `console` block, except that its numbers may differ.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import forked

BLOCK = re.compile(r"(?:\sas\s`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
PLAIN_COMMANDS = re.compile(r"(mdsg [^$|&<>*\\\n]*\n)+")


def follow(page, folder):
    output = ""
    for name, language, block in BLOCK.findall(page.read_text()):
        if name:
            (folder / name).write_text(block)
        elif language in ("bash", "python"):
            output = "".join(map(checked_output, run(language, block, folder)))
        elif language in ("text", "console"):
            printed = {comparable(line, language) for line in output.splitlines()}
            for line in block.splitlines():
                assert comparable(line, language) in printed, f"{page.name} shows\n{line}\nbut the output is\n{output}"


def run(language, block, folder):
    """Python and plain `mdsg` commands are forked, which saves importing torch each time."""
    if language == "python":
        yield forked.python("-c", block, cwd=folder)
    elif PLAIN_COMMANDS.fullmatch(block):
        for line in block.splitlines():
            yield forked.python("-m", "mdsg_pyg", *shlex.split(line, comments=True)[1:], cwd=folder)
    else:
        environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        command = ["bash", "-e", "-o", "pipefail", "-c", block]
        yield subprocess.run(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )


def checked_output(done):
    assert (done.returncode, "failed with" in done.stdout) == (0, False), f"{done.args}\n{done.stdout}"
    return done.stdout


def comparable(line, language):
    if language == "console" or "planning time" in line:
        line = re.sub(r"-\d{8}-\d{6}-\w{4}|[-+]?\d[\d.,]*", "#", line)
    return " ".join(line.split())


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        follow(Path(argument), Path.cwd())
