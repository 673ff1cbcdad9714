import warnings
from types import SimpleNamespace

import pytest

from moodgame.space.reading import read_network


@pytest.fixture
def read(tmp_path):
    """Read a text as a file, and return what a user would see of it."""

    def call(content, name="network.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph, how, dropped = read_network(path, **options)
        edges = graph.to_networkx().edges(data="weight")
        return SimpleNamespace(
            graph=graph,
            how=how,
            dropped=dropped,
            labels=list(graph.labels),
            edges={(source, target): weight for source, target, weight in edges},
            said=" | ".join(str(warning.message) for warning in caught),
        )

    return call
