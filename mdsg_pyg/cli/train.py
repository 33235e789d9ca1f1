"""Train, validate, test or run a network, with LightningCLI."""

import argparse

EXAMPLE = """examples:
  mdsg train fit --config configs/mdsg_net.yaml
  mdsg train fit --config configs/gc.yaml --model.lr 3e-4 --trainer.max_epochs 8
  mdsg train test --config configs/gc.yaml --checkpoint runs/RUN/best.safetensors"""


def configure(parser: argparse.ArgumentParser) -> None:
    """Describes the usual options. LightningCLI parses them, but takes seconds to import."""
    parser.add_argument("stage", choices=["fit", "validate", "test", "predict"])
    parser.add_argument("--config", metavar="FILE", help="a YAML file; configs/NAME.yaml finds the shipped ones")
    parser.add_argument("--checkpoint", metavar="FILE", help="weights to start from or to evaluate")
    parser.add_argument("--ckpt_path", metavar="FILE", help="a run's last.ckpt, to resume it")
    parser.add_argument("--online", action="store_true", help="send the logs to wandb as they are made")
    parser.add_argument("--SECTION.KEY", metavar="VALUE", help="override any setting of the config")
    parser.add_argument("--print_config", action="store_true", help="print every setting, and stop")


def run(arguments: list[str]) -> int:
    from mdsg_pyg.training.cli import train

    train(arguments)
    return 0
