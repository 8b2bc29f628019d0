"""Imports run one way among files, as `lint-imports` checks that they do among packages."""

import json
import subprocess
import sys
from pathlib import Path

import networkx as nx

# In a process of its own: once imported from a checkout, the package's path takes in all of it.
GRAPH = """\
import grimp, json
graph = grimp.build_graph("marketsim", exclude_type_checking_imports=False, cache_dir=None)
print(json.dumps({x: sorted(graph.find_modules_directly_imported_by(x)) for x in graph.modules}))
"""


def test_no_file_imports_itself_through_others():
    root = Path(__file__).parents[1]
    found = subprocess.run([sys.executable, "-c", GRAPH], cwd=root, check=True, capture_output=True)
    imports = nx.DiGraph(json.loads(found.stdout))
    assert imports.has_edge("marketsim.results.results", "marketsim.results.schema")
    assert [sorted(x) for x in nx.strongly_connected_components(imports) if len(x) > 1] == []
