import numpy as np
import pytest
import torch
from helpers import quick_planner, struck
from torch_geometric.data import Batch
from torch_geometric.nn import MessagePassing

from mdsg_pyg import get_planner, load_pretrained, recover
from mdsg_pyg.training.cli import train

SWARMS = [struck(40, 26, seed, dim) for seed, dim in ((0, 2), (1, 3))]


def test_untrained_it_is_scout():
    untrained = get_planner("scout-net", pretrained=False)
    assert np.array_equal(*(recover(SWARMS[0], one).flight.points for one in (untrained, "scout")))


def test_the_loss_of_a_batch_is_the_mean_of_its_members():
    network = load_pretrained("scout-net").double()
    graphs = [network.encode(swarm) for swarm in SWARMS]
    losses = [network.objective(Batch.from_data_list(some), None)[0] for some in (graphs, graphs[:1], graphs[1:])]
    assert losses[0].item() == pytest.approx((losses[1] + losses[2]).item() / 2, rel=1e-4)


def test_what_neighbours_say_changes_the_flight():
    network = load_pretrained("scout-net")
    assert isinstance(network.conv, MessagePassing)
    listening = recover(SWARMS[0], network, max_steps=5).final_positions
    torch.nn.init.zeros_(network.conv.lin_heard.weight)
    assert not np.allclose(recover(SWARMS[0], network, max_steps=5).final_positions, listening)


def test_the_shipped_weights_beat_the_rule():
    swarms = [struck(150, 120, seed) for seed in range(12)]
    trained, rule = (sum(recover(one, quick_planner(name)).steps for one in swarms) for name in ("scout-net", "scout"))
    assert trained < rule


def test_a_run_gives_weights_that_fly(tmp_path):
    sizes = ["--data.train_size=4", "--data.val_size=2", "--data.source.uavs=[20,30]", "--trainer.max_epochs=1"]
    cli = train(["fit", "--config=configs/scout_net.yaml", *sizes, f"--trainer.default_root_dir={tmp_path}"])
    planner = get_planner("scout-net", checkpoint=cli.folder)
    assert planner.model.gains.weight.any()
    # The rule reconnects whatever the weights are, so the flights themselves must show that these were flown.
    times = [recover(scenario, planner).time for scenario in cli.datamodule.scenarios("val")]
    assert float(cli.trainer.callback_metrics["val/recovery_time"]) == pytest.approx(np.mean(times))
    assert not np.allclose(*(recover(SWARMS[1], one, max_steps=3).final_positions for one in (planner, "scout")))


def test_watchful_scouts_fly_the_second_shipped_weights_and_any_others_as_given():
    def flown(planner):
        return recover(SWARMS[0].replace(max_acceleration=2.5), planner, max_steps=25).final_positions

    assert np.array_equal(flown(quick_planner("scout-net")), flown(load_pretrained("scout-net-watchful")))
    assert not np.allclose(flown(quick_planner("scout-net")), flown(load_pretrained("scout-net")))
    assert np.array_equal(flown(get_planner("scout-net", pretrained=False)), flown("scout"))


def test_a_watchful_network_is_trained_and_judged_on_real_vehicles():
    network = load_pretrained("scout-net-watchful")
    batch = Batch.from_data_list([network.encode(SWARMS[0])])
    loss = network.objective(batch, None)[0]
    loss.backward()
    assert network.gains.weight.grad.any()
    trial = recover(planner=network, **network.trial(SWARMS[0]))
    assert (trial.radio.rate, trial.scenario.max_acceleration) == (2, 2.5)
    network.watchful = False
    assert network.objective(batch, None)[0] != loss
