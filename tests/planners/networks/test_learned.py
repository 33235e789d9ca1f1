import json
import shutil

import numpy as np
import pytest
import safetensors.numpy
import torch
from helpers import struck

from mdsg_pyg import InputError, get_planner, load_pretrained, recover, weights
from mdsg_pyg.data import ScenarioSource
from mdsg_pyg.weights import pretrained_names, read_card, read_weights, weights_path, write_weights


@pytest.mark.parametrize("name", pretrained_names())
def test_shipped_weights_load_and_match_their_card(name):
    model, card = load_pretrained(name), read_card(weights_path(name))
    assert not model.training
    assert card["parameters"] == sum(parameter.numel() for parameter in model.parameters())
    assert card["sha256"] == read_weights(name).sha256


@pytest.mark.parametrize("dim", [2, 3])
def test_refinement_helps_repeats_and_leaves_no_trace(dim):
    scenario, planner = struck(60, 40, dim=dim), get_planner("mdsg-gc-small")
    random_state = torch.get_rng_state()
    with torch.no_grad():
        first = recover(scenario, planner)
    assert np.array_equal(first.final_positions, recover(scenario, planner).final_positions)
    assert not first.fallback
    assert first.steps < recover(scenario, get_planner("mdsg-gc-small", iterations=0)).steps
    torch.testing.assert_close(
        planner.model.state_dict(), load_pretrained("mdsg-gc-small").state_dict(), rtol=0, atol=0
    )
    assert torch.equal(random_state, torch.get_rng_state())


def test_targets_that_stay_split_are_flagged():
    result = recover(struck(), get_planner("mdsg-gc-small", pretrained=False, iterations=0))
    assert result.connected
    assert result.fallback


def truncate(path, _):
    path.write_bytes(path.read_bytes()[:-10])


def flip_a_bit(path, _):
    content = path.read_bytes()
    path.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))


def wrong_card(path, _):
    path.with_suffix(".json").write_text(json.dumps({"format": 1, "sha256": "0"}))


def rewrite(**changes):
    def change(path, _):
        old = read_weights(path)
        write_weights(
            path, **{"architecture": old.architecture, "arguments": old.arguments} | changes, tensors=old.tensors
        )

    return change


def from_the_future(path, monkeypatch):
    old = read_weights(path)
    with monkeypatch.context() as patch:
        patch.setattr(weights, "FORMAT", 2)
        write_weights(path, old.architecture, old.arguments, old.tensors)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (truncate, "truncated"),
        (flip_a_bit, "damaged"),
        (wrong_card, "hash is not the one in mine.json"),
        (from_the_future, "format 2 is newer"),
        (rewrite(architecture="os.system"), "unknown architecture 'os.system'"),
        (rewrite(arguments={"width": 8}), "do not fit"),
        (rewrite(arguments={"depth": 8}), "do not fit"),
        (lambda path, _: torch.save({"a": print}, path), "not a safetensors file"),
        (lambda path, _: safetensors.numpy.save_file({"a": np.ones(2)}, path), "not made by mdsg-pyg"),
    ],
)
def test_bad_weights_get_one_clear_line(tmp_path, monkeypatch, spoil, cause):
    path = shutil.copy(weights_path("mdsg-gc-small"), tmp_path / "mine.safetensors")
    spoil(path, monkeypatch)
    with pytest.raises(InputError, match=f"mine.safetensors: .*{cause}") as caught:
        load_pretrained(path)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("dim", [2, 3])
def test_refining_the_last_layer_alone_comes_close_to_bridge(dim):
    scenario, planner = struck(60, 42, dim=dim), get_planner("mdsg-gc-fast")
    before = [weight.clone() for weight in planner.model.parameters()]
    result = recover(scenario, planner)
    assert (result.fallback, result.steps <= 1.2 * recover(scenario).steps) == (False, True)
    assert all(map(torch.equal, before, planner.model.parameters()))


def test_the_branches_break_a_grids_ties_in_different_ways():
    source = ScenarioSource(damage=(0.25, 0.85), formations=("grid",), seed=78)
    scenarios = [one for one in (source.scenario("val", index) for index in range(12)) if len(one.destroyed) < 140]
    fast, best = (
        sum(recover(one, planner).time for one in scenarios) for planner in (get_planner("mdsg-gc-fast"), "bridge")
    )
    assert fast <= 1.2 * best
