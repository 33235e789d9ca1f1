"""What the graph convolution and the rest of a plan cost, beside the same linear layers alone."""

import resource
import statistics
import time
from collections.abc import Callable

import torch

from mdsg_pyg import get_planner, recover
from mdsg_pyg.data import ScenarioSource


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main() -> None:
    scenario = ScenarioSource(damage=(0.5, 0.5)).scenario("test", 0)
    planner = get_planner("mdsg-gc")
    model = planner.model
    branches = model.branches(model.encode(scenario))

    def linear_pass() -> None:
        model.zero_grad()
        x = branches.x
        for linear in model.linears[:-1]:
            x = linear(x).relu_()
        model.linears[-1](x).sum().backward()

    def graph_pass() -> None:
        model.zero_grad()
        model(branches).sum().backward()

    # Interleaved, so that a busy spell on the machine slows all three alike.
    linear, graph, plans = [], [], []
    for _ in range(3):
        for _ in range(12):
            linear.append(seconds(linear_pass))
            graph.append(seconds(graph_pass))
        plans.append(recover(scenario, planner).planning_time)
    base, iterations = statistics.median(linear), model.refinement.iterations
    print(f"N = {len(scenario)}, K = {len(branches.sizes)}, {torch.get_num_threads()} threads")
    print(f"linear layers alone    {base * 1e3:.0f} ms")
    print(f"forward and backward   {statistics.median(graph) / base:.2f} times that")
    plan = statistics.median(plans)
    print(f"whole plan             {plan:.1f} s, {plan / base / iterations:.2f} times {iterations} linear passes")
    print(f"peak memory            {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    main()
