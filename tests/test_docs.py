import re
import shlex
import shutil
import sys

import pytest
from helpers import ROOT

from mdsg_pyg.cli.main import build_parser
from mdsg_pyg.planners.registry import PLANNERS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def commands(block):
    lines = (shlex.split(line, comments=True) for line in block.splitlines())
    return [words[1:] for words in lines if words[:1] == ["mdsg"]]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, mdsg, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    shutil.copytree(ROOT / "data", tmp_path / "data")
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if named := re.match(r"# (\w+\.(py|yaml))\n", block):
            (tmp_path / named[1]).write_text(block)
        elif language == "csv":
            (tmp_path / "swarm.csv").write_text(block)
        elif language == "python":
            exec(block, {})
        for arguments in commands(block):
            if language == "bash":
                code, _, error = mdsg(*arguments)
                assert (code, "failed with" in error) == (0, False), error
            elif arguments[0] != "train":
                build_parser().parse_args(arguments)
    for target in re.findall(r"\]\(([^)#:]+)[#)]", page.read_text()):
        assert (page.parent / target).exists()


def test_the_zoo_page_says_what_each_planner_says_of_itself():
    page = (ROOT / "docs" / "zoo.md").read_text()
    for name, planner in PLANNERS.items():
        about = planner.about
        assert f"| `{name}` | {about.source} | {about.knows} | {about.connects} | {about.differs} |" in page
