import inspect
import re
import shlex
import shutil
import tomllib
from importlib import import_module

import pytest
import yaml
from helpers import ROOT
from interface import PACKAGES, own_members
from manual import BLOCK, follow

from mdsg_pyg import Result
from mdsg_pyg.cli.main import build_parser
from mdsg_pyg.planners.registry import PLANNERS

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# scripts/check_install.sh follows the README and the tutorials, with an installed wheel.
FOLLOWED_HERE = [page for page in PAGES[1:] if not page.name.startswith("tutorial-")]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(name):
    return (ROOT / "docs" / name).read_text()


@pytest.fixture
def clone(tmp_path):
    """The top of a fresh clone, which is where a reader is. The package itself is the installed one."""
    ignored = [line.strip("/") for line in (ROOT / ".gitignore").read_text().split()]
    return shutil.copytree(
        ROOT, tmp_path / "clone", ignore=shutil.ignore_patterns(".*", "mdsg_pyg", "checkpoints", *ignored)
    )


@pytest.mark.parametrize("page", FOLLOWED_HERE, ids=lambda page: page.name)
def test_the_examples_run_and_print_what_is_shown(page, clone):
    follow(page, clone)


@every_page
def test_the_slow_commands_have_real_flags_and_need_only_files_that_ship(page):
    blocks = [block for _, language, block in BLOCK.findall(page.read_text()) if language == "sh"]
    saved = {name for name, _, _ in BLOCK.findall(page.read_text())}
    for words in (shlex.split(line, comments=True) for block in blocks for line in block.splitlines()):
        if words[0] == "mdsg" and words[1] != "train":
            build_parser().parse_args(words[1:])
        files = [word for word in words if re.search(r"\.(json|csv|yaml|py)$", word) and "RUN" not in word]
        assert all(name in saved or (ROOT / name).exists() for name in files), words


@every_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_zoo_page_says_what_each_planner_says_of_itself():
    for name, planner in PLANNERS.items():
        about = planner.about
        assert f"| `{name}` | {about.source} | {about.knows} | {about.differs} |" in read("zoo.md")


def test_the_zoo_page_names_the_planners_that_guarantee_no_connection():
    named = re.search(r"\. ([^.]*) do not\.", read("zoo.md").split("## The fallback")[1])[1]
    assert set(re.findall("`(.*?)`", named)) == {name for name, one in PLANNERS.items() if one.about.connects == "no"}


def signature(value):
    """With each default that is a plain value, and "..." for any other."""

    def shown(one):
        plain = one.default is one.empty or isinstance(one.default, str | float | int | tuple | None)
        return one.replace(annotation=one.empty, default=one.default if plain else ...)

    parameters = map(shown, inspect.signature(value).parameters.values())
    return str(inspect.Signature(list(parameters))).replace("'", '"').replace("Ellipsis", "...")


@pytest.mark.parametrize("package", PACKAGES)
def test_the_reference_has_every_public_name_with_its_true_arguments(package):
    section, module = read("reference.md").split(f"\n## `{package}`\n")[1].split("\n## ")[0], import_module(package)
    listed = dict(re.findall(r"^- `(\w+)(\(.*?\))?`", section, re.MULTILINE))
    assert sorted(listed) == sorted(module.__all__)
    for name, arguments in listed.items():
        value = getattr(module, name)
        if inspect.isfunction(value) or arguments:
            assert arguments == signature(value), name


def test_the_reference_has_every_member_of_a_result():
    table = read("reference.md").split("### What a result holds")[1].split("\n#")[0]
    first_column = " ".join(row.split("|")[1] for row in table.splitlines() if row.startswith("| `"))
    assert sorted(re.findall(r"`(\w+)", first_column)) == own_members(Result)


def test_the_readme_repeats_the_figures_of_the_results_page():
    rows = [line for line in (ROOT / "README.md").read_text().splitlines() if re.match(r"\| `.*±", line)]
    assert rows
    for row in rows:
        assert " | ".join(row.split(" | ")[:5]) in read("results.md")


def test_the_citation_has_the_packages_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
