import bz2
import gzip
import io
import json
import lzma

import networkx
import pytest

from slidematch_consumer.events.files import FileError, UnclearFileError
from slidematch_consumer.events.model import Edge, Rejection, Removal

ROWS = [("Ida", "Léo", 4.0), ("Léo", "007", 1250.5), ("7", "NA", -0.25)]
EDGES = [Edge(*row) for row in ROWS]
BODY = "Ida,Léo,4\nLéo,007,1250.5\n7,NA,-0.25\n"
CSV = "u,v,weight\n" + BODY
OBJECTS = [{"source": u, "target": v, "score": weight} for u, v, weight in ROWS]
MARCH = 1_772_352_000


def table(header, pattern):
    return header + "".join(pattern.format(u=u, v=v, w=w, n=n) for n, (u, v, w) in enumerate(ROWS))


def from_networkx(**arguments):
    graph, file = networkx.DiGraph(), io.BytesIO()
    graph.add_weighted_edges_from(ROWS, colour="red")
    networkx.write_edgelist(graph, file, **arguments)
    return file.getvalue()


SAME_EDGES = {
    "csv": CSV,
    "no header": BODY,
    "no last line end": CSV.rstrip(),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "utf-8 mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-be"),
    "utf-32": CSV.encode("utf-32"),
    "cp1252": CSV.encode("cp1252"),
    "cp1252 far down": ("u,v,weight\n" + ("#" * 99 + "\n") * 2000 + BODY).encode("cp1252"),
    "gzip": gzip.compress(CSV.encode("utf-16")),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "tsv": CSV.replace(",", "\t"),
    "pipes": CSV.replace(",", " | "),
    "spaces after commas": CSV.replace(",", ", "),
    "all quoted": table('"u","v","weight"\n', '"{u}", "{v}","{w}"\n'),
    "decimal commas": "u;v;weight\nIda;Léo;4\nLéo;007;1.250,50\n7;NA;\u22120,25\n",
    "decimal commas, no header": "Ida;Léo;4\nLéo;007;1 250,5\n7;NA;-0,25\n",
    "thousands": 'u,v,weight\nIda,Léo,4e0\nLéo,007,"1,250.5"\n7,NA,-.25\n',
    "excel separator line": "sep=;\n" + CSV.replace(",", ";"),
    "any order": table("Score,Note,To,From\n", "{w},x,{v},{u}\n"),
    "pandas index": table(",u,v,weight\n", "{n},{u},{v},{w}\n"),
    "pandas numbering": "0,1,2\n" + BODY,
    "r row names": table('"u" "v" "weight"\n', '"{n}" "{u}" "{v}" {w}\n'),
    "two other names": table("Unnamed: 0,left,right,score\n", "{n},{u},{v},{w}\n"),
    "trailing delimiters": table("u,v,weight\n", "{u},{v},{w},\n"),
    "last cells left out": table("u,v,weight,op,note\n", "{u},{v},{w}\n"),
    "cells of several lines": table('u,v,weight,"a\nnote"\n', '{u},{v},{w},"x,y,1\n# z ""q"""\n'),
    "titles": "Trips from depot to town\nExported,2026,\n\n" + CSV + ",,\n\n",
    "title, no header": "Pairs\n" + BODY,
    "comments": "# it's 5\" wide\n% b\n" + CSV.replace("\n7", "\n# was: a,b,1\n// c,d,2\n7"),
    "files joined": "u,v,weight\nIda,Léo,4\n\ufeffu,v,weight\nLéo,007,1250.5\n7,NA,-0.25\n",
    "snap": table("# Nodes: 5\n# Weight\tFromNodeId\tToNodeId\n", "{w}\t{u}\t{v}\n"),
    "konect": table("% sym posweighted\n% 3 5 5\n", "  {u}   {v} {w} 1225229529 \n"),
    "comments after rows": "Ida Léo 4\nLéo 007 1250.5 # big\n7 NA -0.25\n",
    "networkx": from_networkx(),
    "networkx with commas": from_networkx(delimiter=","),
    "networkx weights": from_networkx(data=["weight"]),
    "networkx from numpy": table("", "{u} {v} {{'weight': np.float64({w})}}\n"),
    "json lines": "\n\n".join(map(json.dumps, OBJECTS)),
    "json lines of arrays": f"{json.dumps(OBJECTS[:2])}\n{json.dumps(OBJECTS[2:])}\n",
    "json array": json.dumps(OBJECTS).encode("utf-16"),
    "json array, indented": "// made by hand\n" + json.dumps(OBJECTS, indent=2),
    "json objects, indented": "".join(
        json.dumps(o | {"x": [{"y": "}"}]}, indent=2) for o in OBJECTS
    ),
}


def events(items):
    return [event for _, event in items]


def rejected(items):
    return {line: event.detail for line, event in items if isinstance(event, Rejection)}


@pytest.mark.parametrize("form", SAME_EDGES)
def test_every_ordinary_form_gives_the_same_edges(read, form):
    assert events(read(SAME_EDGES[form])) == EDGES


@pytest.mark.parametrize(
    ("content", "words", "mend", "edge"),
    [
        ("u,v\na,b\n", "--unweighted", {"unweighted": True}, ("a", "b", 1)),
        ("# SNAP\n1\t2\n", "--unweighted", {"unweighted": True}, ("1", "2", 1)),
        (
            "u,v,year\na,b,2020\n",
            "'year'; name it with --weight-field, or",
            {"weight_field": "Year"},
            ("a", "b", 2020),
        ),
        ("user,item,stars\n1,2,5\n", "--weight-field", {"weight_field": "stars"}, ("1", "2", 5)),
        (
            "a,b,c,weight\nx,y,z,1\n",
            "--u-field and",
            {"u_field": "c", "v_field": "a"},
            ("z", "x", 1),
        ),
        ("u,v,weight,weight\na,b,1,2\n", "--weight-field", {"weight_field": "4"}, ("a", "b", 2)),
        ("1 2 1225229529\n", "looks like times", {"weight_field": "3"}, ("1", "2", 1225229529)),
        ("a,b,x,4\n", "no weights", {"weight_field": "4"}, ("a", "b", 4)),
        ("a,b,x\nc,d,1\n", "--header no", {"header": "no"}, ("c", "d", 1)),
        (
            "0,7,8,2\n1,7,9,3\n2,8,9,4\n",
            "count the rows",
            {"u_field": "2", "v_field": "3"},
            ("8", "9", 4),
        ),
        ("u;v;weight\na;b;1.234\n", "line 2: in '1.234'", {"decimal": "comma"}, ("a", "b", 1234)),
        ('u,v,weight\na,b,"1,234"\n', "--decimal", {"decimal": "comma"}, ("a", "b", 1.234)),
        ("Юля,Олег,1\n".encode("cp1251"), "--encoding", {"encoding": "cp1251"}, ("Юля", "Олег", 1)),
        ("% bip weighted\n1 1 2\n", "--bipartite", {"bipartite": True}, ("1", "1", 2)),
    ],
)
def test_a_file_in_doubt_is_refused_with_the_flag_that_settles_it(read, content, words, mend, edge):
    with pytest.raises(UnclearFileError, match=words):
        read(content)
    assert events(read(content, **mend))[-1] == Edge(*edge)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("\ufeff\n \n", "empty"),
        ("#a,b,1\n", "--comments no"),
        ("a:b:1\n", "--delimiter"),
        (b"PK\x03\x04rest", "zip archive is damaged"),
        (bytes(range(256)), "not a text file"),
        (gzip.compress(CSV.encode(), mtime=0)[:-9], "cut short"),
        (b"\x1f\x8b" + bytes(30), "reading failed"),
        ("%%MatrixMarket matrix coordinate complex general\n", "only real"),
    ],
)
def test_what_is_no_edge_list_is_refused(read, content, words):
    with pytest.raises(FileError, match=words):
        read(content)


def test_whatever_was_assumed_is_noted(read, caplog):
    read("Report\nlinks,rechts,score\nä,b,1\n".encode("cp1252"))
    assert ["Windows-1252" in caplog.text, "line 1 skipped" in caplog.text] == [True, True]
    assert "'links' as u" in caplog.text
    read("e 1 2 5\ne 2 3 4\n")
    assert "columns 1 to 3 are u, v and weight" in caplog.text
    caplog.clear()
    read(CSV)
    assert not caplog.text


def test_bad_rows_are_numbered_and_the_rest_is_read(read):
    lines = [
        "u,v,weight,timestamp",
        "é,b,1,0",
        "a,b,11,5,0",
        "a,5,1225229529",
        '"a,b,1,0',
        "a,,1,0",
        "a,b,inf,0",
        "#tag,b,1,0",
        f"{'x' * 2000},b,1,0",
        "caf\udce9,b,1,0",
        '"c" ,d,2,0',
    ]
    items = read("\n".join(lines).encode(errors="surrogateescape"))
    causes = ["5 cells", "3 cells", "quote", "v is empty", "finite", "--comments", "1024", "UTF-8"]
    assert list(rejected(items)) == list(range(3, 11))
    assert all(
        cause in detail for cause, detail in zip(causes, rejected(items).values(), strict=True)
    )
    assert (items[0], items[-1]) == ((2, Edge("é", "b", 1)), (11, Edge("c", "d", 2)))


@pytest.mark.parametrize("weight", ["NaN", "", "#DIV/0!", "heavy"])
def test_a_bad_first_row_is_not_taken_for_a_header(read, weight):
    items = read(f"Ida,Léo,{weight}\n" + BODY)
    assert list(rejected(items)) == [1]
    assert events(items[1:]) == EDGES


def test_vertices_may_be_named_like_columns_and_comments(read):
    assert len(read("u,v,3\nv,w,4\n")) == 2
    assert len(read("a b\nu v\nv w\n", unweighted=True)) == 3
    assert events(read('u,v,weight\n"#a",#b,1\n')) == [Edge("#a", "#b", 1)]
    assert events(read("u,v,weight\n#a,b,1\n", comments="no")) == [Edge("#a", "b", 1)]
    assert read("u,v,weight\n#a,b,1\n", comments="yes") == []
    assert events(read("l,r\na,b\n", unweighted=True, header="yes")) == [Edge("a", "b", 1)]
    assert events(read("a b:c:1\n", delimiter=":")) == [Edge("a b", "c", 1)]
    assert events(read(f"1 2\t3\t{MARCH}\n")) == [Edge("1", "2", 3)]


def test_other_numbers_settle_what_a_mark_means(read):
    def weights(*cells):
        return [e.weight for e in events(read("".join(f"a;b;{cell}\n" for cell in cells)))]

    assert weights("1.234", "2,5") == [1234, 2.5]
    assert weights("1.234", "2.5") == [1.234, 2.5]
    assert weights("1,234", "2.5") == [1234, 2.5]
    assert weights(*["1"] * 200, "2,5", "1.234")[-1] == 1234
    assert "--decimal" in rejected(read("a;b;1\n" * 200 + "a;b;1.234\n"))[201]


def test_every_role_has_a_column(read):
    content = (
        "op,Graph,u,v,weight,time,id\n"
        ",g,a,b,2,2026-03-01T08:00:00Z,e1\n"
        f"add,,a,c,3,{MARCH * 1000},\n"
        "remove,g,a,b,,,\n"
        "REMOVE,g,,c\n"
        ",g,a,b,2,,\n"
    )
    *good, undated = events(read(content, timed=True))
    assert good == [
        Edge("a", "b", 2, MARCH, "e1", "g"),
        Edge("a", "c", 3, MARCH),
        Removal("a", "b", "g"),
        Removal(None, "c", "g"),
    ]
    assert "needs timestamps" in undated.detail


def test_a_misspelt_graph_field_does_not_merge_the_graphs(read):
    content = '{"u": 1, "v": 2, "weight": 3, "zone": "north"}'
    assert events(read(content, graph_field="zone")) == [Edge("1", "2", 3, graph="north")]
    assert rejected(read(content, graph_field="zoen")) == {1: "nothing at --graph-field 'zoen'"}


def test_times_by_position_and_in_doubt(read):
    assert events(read(f"1 2 {MARCH}\n", timed=True, unweighted=True)) == [Edge("1", "2", 1, MARCH)]
    assert events(read("1 2 5 60\n", timed=True, unweighted=True)) == [Edge("1", "2", 1, 60)]
    for content in (CSV, "u,v,weight,time\na,b,1,20260301\n", "u,v,weight,date\na,b,1,46082\n"):
        with pytest.raises(UnclearFileError, match="--timestamp-"):
            read(content, timed=True)
    [edge] = events(
        read("u,v,weight,time\na,b,1,20260301\n", timed=True, timestamp_format="%Y%m%d")
    )
    assert edge.timestamp == MARCH - 8 * 3600


def test_json_is_numbered_by_line_and_survives_bad_items(read):
    good = json.dumps(OBJECTS[0])
    items = read(f'{{"u": "cut\n{good}\n{{"u": 1}}\n{good}\n')
    assert (list(rejected(items)), events(items)[1::2]) == ([1, 3], [EDGES[0]] * 2)
    items = read(f'[\n{good},\n{{"u": NaN,\n"v": }},\n5,\n{good},\n{{"u": ')
    assert list(rejected(items)) == [3, 5, 7]
    assert "cut short" in rejected(items)[7]
    assert [line for line, event in items if event == EDGES[0]] == [2, 6]


def test_matrix_market(read):
    def matrix(kind, *lines, **modes):
        return events(read("\n".join([f"%%MatrixMarket matrix {kind}", "% note", *lines]), **modes))

    assert matrix("coordinate real symmetric", "3 3 1", "02 1 1.5") == [Edge("2", "1", 1.5)]
    both = matrix("coordinate integer symmetric", "3 3 1", "2 1 4", bipartite=True)
    assert both == [Edge("2", "1", 4), Edge("1", "2", 4)]
    dense = matrix("array real general", "1 3", "5", "0", "7", bipartite=True)
    assert dense == [Edge("1", "1", 5), Edge("1", "3", 7)]
    assert matrix("coordinate pattern general", "2 2 1", "1 2", unweighted=True) == [
        Edge("1", "2", 1)
    ]
    outside, short = matrix("coordinate real general", "2 2 5", "1 3 1")
    assert ("outside" in outside.detail, "5 entries" in short.detail) == (True, True)
    with pytest.raises(UnclearFileError, match="--bipartite"):
        matrix("coordinate real general", "2 3 0")
    with pytest.raises(UnclearFileError, match="--unweighted"):
        matrix("coordinate pattern general", "2 2 0")
