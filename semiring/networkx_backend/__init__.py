"""The NetworkX backend, which NetworkX finds by its entry point. Nothing here is loaded until it is first used.

>>> import networkx as nx
>>> nx.single_source_shortest_path_length(nx.path_graph("abc"), "a", backend="semiring")
{'a': 0, 'b': 1, 'c': 2}
"""
