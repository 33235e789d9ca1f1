"""`scout-net`: the model, and the flights that it is trained on. Only this folder of the scouts needs torch."""

from mdsg_pyg.planners.scout.net.model import ScoutNet as ScoutNet
