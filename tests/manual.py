"""Follow pages of the manual in the working folder, as a reader would, with the installed `mdsg` and `python`:

python tests/manual.py README.md docs/tutorial-engineer.md

A block that follows "... as `NAME`:" is saved under that name. Other `bash` and `python` blocks are run. A `text` block
must be in the output of the block before it, and so must a `console` block, except that its numbers may differ.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"(?:\sas\s`([\w.]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
RUNNERS = {"bash": ["bash", "-e", "-o", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def follow(page, folder):
    output = ""
    for name, language, block in BLOCK.findall(page.read_text()):
        if name:
            (folder / name).write_text(block)
        elif language in RUNNERS:
            output = run([*RUNNERS[language], block], folder)
        elif language in ("text", "console"):
            printed = {comparable(line, language) for line in output.splitlines()}
            for line in block.splitlines():
                assert comparable(line, language) in printed, f"{page.name} shows\n{line}\nbut the output is\n{output}"


def run(command, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    output = done.stdout + done.stderr
    assert (done.returncode, "failed with" in output) == (0, False), f"{command[-1]}\n{output}"
    return output


def comparable(line, language):
    if language == "console" or "planning time" in line:
        line = re.sub(r"-\d{8}-\d{6}-\w{4}|[-+]?\d[\d.,]*", "#", line)
    return " ".join(line.split())


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        follow(Path(argument), Path.cwd())
