"""`mdsg train`, from a checkout: python train.py fit --config configs/mdsg_net.yaml"""

import sys

from mdsg_pyg.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
