"""`bridge-net`: the model, the geometry that it moves in, and its layer."""

from mdsg_pyg.nn.models.bridge_net.model import BridgeNet

__all__ = ["BridgeNet"]
