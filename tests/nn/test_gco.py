import pytest
import torch
from helpers import struck
from torch_geometric import EdgeIndex
from torch_geometric.data import Batch
from torch_geometric.utils import to_dense_adj, to_torch_csr_tensor

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn import MDSGGC, BipartiteGCO, Block, BlockOperator
from mdsg_pyg.nn.models.mdsg_gc import biadjacencies

DATA = DamageData.from_scenario(struck(30, 18))
EDGES = DATA.united_edge_index(2)
ADJACENCY = to_dense_adj(EDGES, max_num_nodes=30)[0].double()


def dense_operator(adjacency):
    return torch.eye(len(adjacency)) - (adjacency.sum(dim=1).diag() - adjacency) / len(adjacency)


PATHS = {
    "edge list": lambda conv, x: conv(x, EDGES),
    "EdgeIndex": lambda conv, x: conv(x, EdgeIndex(EDGES, sparse_size=(30, 30)).sort_by("col")[0]),
    "sparse": lambda conv, x: conv(x, to_torch_csr_tensor(EDGES, size=(30, 30)).double()),
    "pair": lambda conv, x: torch.cat(conv((x[:12], x[12:]), DATA.edge_index_at(2))),
    "dense block": lambda conv, x: conv(x, BlockOperator([Block.laplacian(ADJACENCY[None], 1 / 30)])),
    "bipartite block": lambda conv, x: conv(x, BlockOperator([Block.bipartite(ADJACENCY[None, :12, 12:], 1 / 30)])),
}


@pytest.mark.filterwarnings("ignore:Sparse")
@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("channels", [(3, 5), (5, 3)])
def test_every_path_gives_the_dense_formula_in_value_and_gradient(path, channels):
    torch.manual_seed(0)
    conv = BipartiteGCO(*channels).double()
    x = torch.randn(30, channels[0], dtype=torch.double, requires_grad=True)
    expected = dense_operator(ADJACENCY) @ x @ conv.lin.weight.T + conv.lin.bias
    out = PATHS[path](conv, x)
    torch.testing.assert_close(out, expected)
    probe, inputs = torch.randn_like(out), [x, *conv.parameters()]
    torch.testing.assert_close(torch.autograd.grad(out, inputs, probe), torch.autograd.grad(expected, inputs, probe))


def test_edge_weights_give_the_dense_formula_in_value_and_gradient():
    torch.manual_seed(0)
    conv, x, edges = BipartiteGCO(3, 5).double(), torch.randn(30, 3, dtype=torch.double), DATA.edge_index_at(2)
    weights = torch.randn(edges.shape[1], dtype=torch.double, requires_grad=True)
    adjacency = torch.zeros(30, 30, dtype=torch.double).index_put((edges[0], edges[1] + 12), weights)
    expected = conv.lin(dense_operator(adjacency + adjacency.T) @ x)
    slope = torch.autograd.grad(expected.square().sum(), weights)
    for out in (
        torch.cat(conv((x[:12], x[12:]), edges, edge_weight=weights)),
        conv(x, EDGES, edge_weight=weights.repeat(2)),
        conv(x, EDGES, weights.repeat(2)),
    ):
        torch.testing.assert_close(out, expected)
        torch.testing.assert_close(torch.autograd.grad(out.square().sum(), weights), slope)


def test_without_output_channels_positions_stay_positions():
    x = DATA.united_pos.double()
    torch.testing.assert_close(BipartiteGCO(2, None)(x, EDGES), dense_operator(ADJACENCY) @ x)


def test_epsilon_follows_each_graph_of_a_batch():
    graphs = [DATA, DamageData.from_scenario(struck(14, 5))]
    batch = Batch.from_data_list(graphs, follow_batch=["survivor_pos", "destroyed_pos"])
    conv = BipartiteGCO(2, 4)
    owners = batch.survivor_pos_batch, batch.destroyed_pos_batch
    together = conv((batch.survivor_pos, batch.destroyed_pos), batch.edge_index_at(2), owners)[0]
    apart = [conv((one.survivor_pos, one.destroyed_pos), one.edge_index_at(2))[0] for one in graphs]
    torch.testing.assert_close(together, torch.cat(apart))


def test_proposition_3_the_convolution_contracts_to_the_centre():
    """On a connected MDSG it never expands a difference, keeps the centre, and converges to it."""
    operator = BlockOperator([Block.bipartite(biadjacencies(DATA)[-1:].double(), 1 / 30)])
    x = DATA.united_pos.double() + 50
    centre = x.mean(dim=0)
    for _ in range(1500):
        before, x = x, operator @ x
        assert (x - centre).abs().sum(dim=1).max() <= (before - centre).abs().sum(dim=1).max() + 1e-6
    torch.testing.assert_close(x, centre.expand_as(x), atol=1e-3, rtol=0)


def test_the_network_is_the_papers_size():
    assert sum(parameter.numel() for parameter in MDSGGC().parameters()) == 1_578_498


def test_a_batch_of_scenarios_gives_the_dense_network_for_every_k():
    torch.manual_seed(0)
    model = MDSGGC(width=8, layers=3).eval()
    torch.nn.init.normal_(model.linears[-1].weight)
    graphs, expected = [DATA, DamageData.from_scenario(struck(60, 20))], []
    for data in graphs:
        for k in range(1, int(data.max_k) + 1):
            operator = dense_operator(to_dense_adj(data.united_edge_index(k), max_num_nodes=data.num_nodes)[0])
            x = data.united_pos / 120
            for linear in model.linears[:-1]:
                x = linear(operator @ x).relu()
            expected.append(data.start + model.linears[-1](operator @ x)[: len(data.start)])
    torch.testing.assert_close(model(Batch.from_data_list(graphs)), torch.cat(expected), atol=1e-4, rtol=1e-4)
