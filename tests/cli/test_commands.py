import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT
from PIL import Image

from mdsg_pyg import list_planners
from mdsg_pyg.cli.main import COMMANDS

SWARM = ROOT / "data" / "swarm_200.csv"


def test_a_generated_swarm_is_recovered_and_drawn(mdsg, tmp_path):
    swarm, picture = tmp_path / "swarm.csv", tmp_path / "picture.png"
    assert mdsg("generate", "--uavs=40", "--destroyed=25", "--dim=3", "--out", swarm)[0] == 0
    code, out, _ = mdsg("recover", swarm, "--planner=mdsg-apf", "--json", "--figure", picture)
    result = json.loads(out)
    assert (code, result["connected"]) == (0, True)
    assert result["time"] == pytest.approx(result["steps"] / 10)
    assert 0 < result["lower_bound"] <= result["time"]
    assert len(Image.open(picture).getcolors(10**6)) > 100


def test_a_swarm_left_split_exits_1(mdsg):
    code, out, _ = mdsg("recover", SWARM, "--planner=mdsg-apf", "--max-steps=1")
    assert (code, "NOT reconnected" in out) == (1, True)


def test_models_lists_every_planner(mdsg):
    out = mdsg("models")[1]
    assert all(f"{name} (" in out for name in list_planners())
    assert "1,578,498" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["recover", "missing.csv"], "missing.csv: No such file"),
        (["recover", SWARM, "--planner=nope"], "unknown planner 'nope'"),
        (["recover", SWARM, "--comm-range=-1"], "comm_range"),
        (["recover", SWARM, "--planner=mdsg-apf", "--iterations=3"], "option 'iterations'"),
        (["recover"], "required"),
        (["recover", SWARM, "--strike-kind=area"], "needs --strike"),
        (["recover", SWARM, "--planner=morphica@centre=foo"], "morphica's centre"),
        (["recover", SWARM, "--planner=gcn@config=5"], "5: No such file"),
        (["generate", "--uavs=5", "--destroyed=5", "--out=x.csv"], "no survivors"),
        (["bench", "--suite", ROOT / "LICENSE", "--planners=mdsg-apf", "--out=x"], "LICENSE"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(mdsg, arguments, cause):
    code, out, error = mdsg(*arguments)
    assert (code, out, len(error.splitlines())) == (2, "", 1)
    assert cause in error


def test_help_has_an_example_and_imports_nothing_heavy():
    program = """
import contextlib, sys
from mdsg_pyg.cli.main import COMMANDS, main
for command in [[], ["train", "fit"], *([name] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
sys.exit("numpy" in sys.modules)"""
    out = subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stdout
    assert len(re.findall(r"examples?:\n  mdsg ", out)) == 2 + len(COMMANDS)


def test_an_id_that_the_terminal_cannot_show_is_escaped(tmp_path):
    swarm = tmp_path / "swarm.csv"
    swarm.write_text("id,x,y,status\nMoë,0,300,alive\nb,0,100,alive\n", "utf-8")
    command = [sys.executable, "-m", "mdsg_pyg", "recover", swarm]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert rb"Mo\xeb" in done.stdout


def test_missions_default_to_a_margin_and_say_so(mdsg, tmp_path):
    arguments = ["--missions", tmp_path / "missions", "--origin", "-33.9,151.2", "--altitude=50", "--json"]
    code, out, error = mdsg("recover", SWARM, *arguments)
    assert (code, json.loads(out)["margin"]) == (0, 5)
    assert "default to a margin" in error
    assert "above home" in error


def test_ids_never_reach_the_terminal_as_control_codes(mdsg, tmp_path):
    (tmp_path / "swarm.csv").write_text("id,x,y,status\n\x1b[2J,0,0,alive\n[red]b,130,0,alive\n")
    out = mdsg("recover", tmp_path / "swarm.csv", "--min-separation=200")[1]
    assert r"\x1b[2J and [red]b" in out
    assert "\x1b" not in out


def test_a_plan_that_does_not_reconnect_is_reported_and_kept_but_not_flyable(mdsg, tmp_path):
    outputs = ["--out", tmp_path / "plan.json", "--out", tmp_path / "plan.csv"]
    code, out, error = mdsg("recover", SWARM, "--max-steps=1", "--json", *outputs)
    assert (code, json.loads(out)["connected"], "plan.csv is not written" in error) == (1, False, True)
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


def test_the_input_is_never_overwritten(mdsg, tmp_path):
    swarm = shutil.copy(SWARM, tmp_path / "swarm.csv")
    assert mdsg("recover", swarm, "--out", swarm)[0] == 2
    assert swarm.read_bytes() == SWARM.read_bytes()


@pytest.mark.parametrize(("flag", "meant"), [("--comm_range=5", "--comm-range"), ("--planer", "--planner")])
def test_a_misspelt_flag_gets_a_suggestion(mdsg, flag, meant):
    code, _, error = mdsg("recover", SWARM, flag)
    assert (code, f"did you mean {meant}?" in error) == (2, True)


def test_generate_says_when_it_overwrites(mdsg, tmp_path):
    said = [mdsg("generate", "--uavs=9", "--out", tmp_path / "swarm.csv")[2] for _ in range(2)]
    assert ["overwritten" in error for error in said] == [False, True]


def test_exports_print_round_numbers_round(mdsg, tmp_path):
    mdsg("recover", SWARM, "--out", tmp_path / "plan.csv")
    assert {line.split(",")[-1] for line in (tmp_path / "plan.csv").read_text().splitlines()[1:]} == {"0.0", "10.0"}


def test_a_slow_planner_shows_its_progress(mdsg, monkeypatch):
    monkeypatch.setattr("mdsg_pyg.progress._PATIENCE", 0)
    assert "refining, which takes" in mdsg("recover", SWARM, "--planner=mdsg-gc-small", "--iterations=2")[2]


def test_examples_are_copied_without_replacing_a_users_own_file(mdsg, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "telemetry.csv").write_text("mine")
    code, out, _ = mdsg("examples")
    assert (code, "left the 1 that" in out, (tmp_path / "data" / "telemetry.csv").read_text()) == (0, True, "mine")
    for name in ("data/swarm_200.csv", "configs/gc.yaml"):
        assert (tmp_path / name).read_bytes() == (ROOT / name).read_bytes()


def test_an_example_never_stands_in_for_a_missing_file_in_silence(mdsg, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "our example" not in mdsg("recover", "data/telemetry.csv")[2]
    monkeypatch.chdir(tmp_path)
    assert "there is no data/telemetry.csv here" in mdsg("recover", "data/telemetry.csv")[2]
