"""Train `mdsg-net` with one part taken away, and give its time over that of `bridge` on fresh swarms of 200.

python measurements/mdsg_net_ablations.py --epochs 1 --out runs/ablations
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from formations import compare, fresh

from mdsg_pyg import load_pretrained
from mdsg_pyg.nn import Network
from mdsg_pyg.training.cli import train

ABLATIONS = {
    "every part": [],
    "without the MDSG": ["--model.network.mdsg=false"],
    "with a fixed tree": ["--model.network.fixed_tree=true"],
    "without GradNorm": ["--model.network.gradnorm_rate=0"],
}


def trained(epochs: int, out: Path) -> Iterator[tuple[str, Network]]:
    """Runs that are already in `out` are kept. The last weights are used, with no selection."""
    for label, changes in ABLATIONS.items():
        name = label.replace(" ", "-")
        if not any(out.glob(f"{name}-*/best.safetensors")):
            run = [f"--name={name}", f"--trainer.default_root_dir={out}", f"--trainer.max_epochs={epochs}"]
            train(["fit", "--config=configs/mdsg_net.yaml", "--trainer.limit_val_batches=0", *run, *changes])
        yield label, load_pretrained(max(out.glob(f"{name}-*/best.safetensors")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=1)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    sets = {f"{lost} destroyed": fresh(50, damage=lost / 200) for lost in (100, 150, 180)}
    compare(iter(list(trained(arguments.epochs, arguments.out))), sets)


if __name__ == "__main__":
    main()
