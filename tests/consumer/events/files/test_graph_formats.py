"""The formats of graph libraries and of published graphs."""

import io
import json

import networkx
import pytest

from slidematch_consumer.events.files import FileError, UnclearFileError
from slidematch_consumer.events.model import Edge, Rejection

ROWS = [("Ann Lee", "Bo", 5.0), ("Bo", "Zoë", 11.5), ("Zoë", "007", 1e-05)]
PATH = [Edge("1", "2", 5), Edge("2", "3", 7)]


def saved(write):
    def content(graph):
        file = io.BytesIO()
        write(graph, file)
        return file.getvalue()

    return content


WRITERS = {
    "graphml": saved(networkx.write_graphml),
    "gexf": saved(networkx.write_gexf),
    "gml": saved(networkx.write_gml),
    "pajek": saved(networkx.write_pajek),
    "node-link, links": lambda graph: json.dumps(networkx.node_link_data(graph, edges="links")),
    "node-link, edges": lambda graph: json.dumps(networkx.node_link_data(graph), indent=1),
    "adjacency": lambda graph: json.dumps(networkx.adjacency_data(graph)),
    "cytoscape": lambda graph: json.dumps(networkx.cytoscape_data(graph)),
}


def events(items):
    return [event for _, event in items]


def graph_of(rows, kind=networkx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(rows)
    return graph


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("kind", [networkx.Graph, networkx.MultiDiGraph])
def test_what_networkx_writes_is_read_back(read, form, kind):
    found = events(read(WRITERS[form](graph_of(ROWS, kind))))
    assert [(edge.u, edge.v, edge.weight) for edge in found] == ROWS


@pytest.mark.parametrize("form", ["graphml", "gml", "node-link, links"])
def test_an_undirected_graph_needs_marked_sides_to_be_read_as_bipartite(read, form):
    graph = graph_of([("car1", "ida", 1), ("ida", "car2", 2)])
    with pytest.raises(UnclearFileError, match="leave out --bipartite"):
        read(WRITERS[form](graph), bipartite=True)
    networkx.set_node_attributes(graph, {"car1": 0, "car2": 0, "ida": 1}, "bipartite")
    found = events(read(WRITERS[form](graph), bipartite=True))
    assert found == [Edge("car1", "ida", 1), Edge("car2", "ida", 2)]


def test_a_weight_of_another_name_is_suggested_and_not_taken(read):
    content = json.dumps(
        {"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 2, "value": 5}]}
    )
    with pytest.raises(UnclearFileError, match="--weight-field 'value'"):
        read(content)
    assert events(read(content, weight_field="value")) == PATH[:1]


@pytest.mark.parametrize(
    "content",
    [
        "c a path\np edge 3 2\ne 1 2 5\ne 2 3 7\n",
        pytest.param("c a\nc b c\nc d e f\n" * 50 + "p edge 3 2\ne 1 2 5\ne 2 3 7\n", id="prose"),
        "p sp 3 2\nc arcs\na 1 2 5\na 2 3 7\n",
        "% weighted\n3 2 001\n2 5\n1 5 3 7\n2 7\n",
        "3 2 11\n9 2 5\n9 1 5 3 7\n9 2 7\n",
        "*Network x\n*Vertices 3\n*Arcs\n1 2 5 c Blue\n*Edges\n2 3 7\n",
        "*Vertices 3\n*Matrix\n0 5 0\n0 0 7\n0 0 0\n",
        "3 2\n1 2 5\n2 3 7\n",
        'Creator "x"\ngraph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]\n'
        "edge [ source 1 target 2 weight 5 ] edge [ source 2 target 3 weight 7 ] ]",
    ],
)
def test_formats_that_number_their_vertices(read, content):
    assert events(read(content)) == PATH


@pytest.mark.parametrize(
    "content",
    ["p col 3 2\ne 1 2\ne 1 3\n", "3 2\n2 3\n1\n1\n", "*Vertices 3\n*Edgeslist\n1 2 3\n"],
)
def test_edges_that_such_a_format_gives_no_weight_count_as_one(read, caplog, content):
    assert events(read(content)) == [Edge("1", "2", 1), Edge("1", "3", 1)]
    assert "count as 1" in caplog.text


def test_bad_and_missing_lines_are_named(read):
    items = read("p edge 3 5\ne 1 2 5\ne 1 9 5\ne 2 3 heavy\n")
    bad = {line: event.detail for line, event in items if isinstance(event, Rejection)}
    assert items[0] == (2, PATH[0])
    assert ("from 1 to 3" in bad[3], "not a number" in bad[4]) == (True, True)
    assert "5 edges are announced" in bad[1]


def test_pajek_vertices_that_share_a_label_are_not_merged(read):
    content = '*Vertices 3\n1 "Ann"\n2 "Bo"\n3 "Ann"\n*Edges\n1 2 5\n2 3 7\n'
    assert events(read(content)) == PATH


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("digraph G {\n a -> b;\n}\n", "DOT"),
        ("NAME : x\nTYPE : TSP\nNODE_COORD_SECTION\n1 5.0 7.0\n", "TSPLIB"),
        ("1 Ann\n2 Bo\n#\n1 2\n", "Trivial Graph Format"),
        ("dl n=2\ndata:\n0 1\n1 0\n", "UCINET"),
        # It has the time of day in it, which must stay out of the test's name.
        pytest.param(
            saved(networkx.write_adjlist)(networkx.star_graph(3)), "adjacency list", id="adjlist"
        ),
        ("p cnf 3 1\n1 -2 3 0\n", "'cnf' problem"),
        ("<?xml version='1.0'?><table/>", "not GraphML"),
        ("<graphml><graph>", "not valid XML"),
        ("graph [ node [ id 1 ", "not valid GML"),
    ],
)
def test_other_formats_are_named_and_not_read_as_edges(read, content, name):
    with pytest.raises(FileError, match=name):
        read(content, unweighted=True)


def test_vertices_may_be_named_like_the_words_of_a_format(read):
    assert len(read("p q 3\ne f 4\n")) == 2
    assert len(read("graph tree {'weight': 3}\n")) == 1
    assert len(read("1 2\n2 1\n", unweighted=True)) == 2
