import networkx as nx
import pytest

from marketsim import Grid, InputError, Line


def test_a_grid_survives_the_trip_through_networkx():
    lines = (
        Line(name="west", from_bus="B", to_bus="A", reactance=0.1, shift_deg=2, limit_mw=50),
        Line(name="east", from_bus="A", to_bus="B", reactance=0.2, tap=0.9),
    )
    grid = Grid(("B", "A", "C"), lines, reference_bus="B", shunt_mw={"A": 3.0})
    graph = grid.to_networkx()
    assert isinstance(graph, nx.MultiGraph) and graph.number_of_edges("A", "B") == 2
    assert Grid.from_networkx(graph) == grid
    assert grid.islands == (("B", "A"), ("C",))


def test_any_graph_with_reactances_will_do():
    graph = nx.path_graph(3)
    with pytest.raises(InputError, match='edge "0-1" has no reactance'):
        Grid.from_networkx(graph)
    nx.set_edge_attributes(graph, 0.1, "reactance")
    graph.edges[1, 2]["status"] = 0
    assert [line.name for line in Grid.from_networkx(graph).lines] == ["0-1"]
