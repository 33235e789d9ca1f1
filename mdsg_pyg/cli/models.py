"""List the zoo: every planner and restorer, and the size and scores of the pretrained ones."""

import argparse

EXAMPLE = "example:\n  mdsg models"


def configure(parser: argparse.ArgumentParser) -> None:
    """There are no options."""


def run(arguments: argparse.Namespace) -> int:
    from mdsg_pyg.io.tables import print_table
    from mdsg_pyg.planners.registry import PLANNERS, RESTORERS
    from mdsg_pyg.swarm.scenario import DT
    from mdsg_pyg.weights import pretrained_names, read_card, weights_path

    restorers = {f"{name}, a restorer": kind for name, kind in RESTORERS.items()}
    for name, planner in {**PLANNERS, **restorers}.items():
        about = planner.about
        print(f"{name} ({about.source})")
        print(f"  knows     {about.knows}\n  connects  {about.connects}\n  differs   {about.differs}")
        print(f"  limit     {about.max_uavs:,} UAVs{' (quadratic cost)' if about.quadratic else ''}\n")

    table = [["pretrained", "parameters", "size", "suite", "mean seconds, or ground restored, by number destroyed"]]
    for name in pretrained_names():
        path = weights_path(name)
        card = read_card(path)
        scores = card.get("scores", {})
        levels = scores.get("by_destroyed", {})
        shown = "  ".join(f"{level}: {score.get('ground', score['steps'] * DT):.2f}" for level, score in levels.items())
        size = f"{path.stat().st_size / 2**20:.2f} MiB"
        table.append([name, f"{card.get('parameters', 0):,}", size, scores.get("suite", "-"), shown or "-"])
    print_table(table)
    return 0
