"""Tables as people and programs save them."""

from dataclasses import replace

import openpyxl
import pytest

from cohedit.errors import CoheditError
from cohedit.formats.options import NO_COLUMN, NO_HEADER, ReadOptions, TableKind, TableOptions
from cohedit.formats.reading import merge_node_table, preview_table, read_candidates
from cohedit.formats.source import Source
from cohedit.formats.tables import numbering
from cohedit.model.constraints import Link
from cohedit.model.network import Frame, Network
from cohedit.tasks import finish
from tests.formats.helpers import FILES, links, opened, saved, spelled

# Lines are separated by " / ".
PATH = "a-b=0.5 b-c=2"
TABLES = {
    "source,target,weight / a,b,0.5 / b,c,2": PATH,
    "a,b,0.5 / b,c,2": PATH,
    "a b 0,5 / b c 2": PATH,
    "a b 0,5 / b c 2,0": PATH,
    "a\tb\t0,5 / b\tc\t2": PATH,
    "a|b|0.5 / b|c|2": PATH,
    "FROM;TO;Value / a;b;0,5 / b;c;2,0": PATH,
    "sep=; / From;To;Weight / a;b;0,5 / b;c;2": PATH,
    'source,target,weight / a,b,"0,5" / b,c,2': PATH,
    "Links, May 2020 /  / Owner: Ann / source;target;weight / ;; / a;b;0,5 /  / b;c;2": PATH,
    "Links,, / a,b,0.5 / b,c,2": PATH,
    'Weight , Target , Source / 0.5 , "b" , a / 2 , c , b\u00a0': PATH,
    ",,source,target,weight,, / ,,a,b,0.5,, / ,,b,c,2,,": PATH,
    ",source,target,weight / 0,a,b,0.5 / 1,b,c,2": PATH,
    ",0,1,2 / 0,a,b,0.5 / 1,b,c,2": PATH,
    "0,1,2 / a,b,0.5 / b,c,2": PATH,
    '"","V1","V2","V3" / "1","a","b",0.5 / "2","b","c",2': PATH,
    '"from" "to" "weight" / "1" "a" "b" 0.5 / "2" "b" "c" 2': PATH,
    "id,from_bus,to_bus,weight (S) / 1,a,b,0.5 / 2,b,c,2": PATH,
    "source_lat,target_lat,source_id,target_id,weight / 1,2,a,b,0.5 / 2,3,b,c,2": PATH,
    "Quelle;Ziel;Gewicht / a;b;0,5 / b;c;2": PATH,
    "u,v,w / a,b,0.5 / b,c,2": PATH,
    "node1,node2,weight / a,b,0.5 / b,c,2": PATH,
    "# source, target, weight / a,b,0.5 / b,c,2": PATH,
    "#source,target,weight / a,b,0.5 / b,c,2": PATH,
    "# made today / source,target,weight / a,b,0.5 / # a,c,1 / b,c,2": PATH,
    "# from to sign / a b 0.5 # weak / b c 2": PATH,
    "source,target,weight / a,b,0.5 / source,target,weight / b,c,2": PATH,
    'source,target,weight,note / a,b,0.5,"one / # two" / b,c,2,': PATH,
    "source,target,weight / a,b,0.5 / b,c,2 / Total,,2.5": PATH,
    "```csv / source,target,weight / a,b,０．５ / b,c,2 / ```": PATH,
    "source,target,weight / -,-,S / a,b,0.5 / b,c,2": PATH,
    "source,target,weight / a,b,5E-01 / b,c,+2": PATH,
    'source,target,weight / a,b,"1,250.5" / b,c,"2,000"': "a-b=1250.5 b-c=2000",
    "source;target;weight / a;b;1.250,5 / b;c;2.000": "a-b=1250.5 b-c=2000",
    "source;target;weight / a;b;1 250,5 / b;c;1,125": "a-b=1250.5 b-c=1.125",
    "source,target,weight / a,b, / b,c,2": "a-b b-c=2",
    "a b / b c 2 / c d 3": "a-b b-c=2 c-d=3",
    "source,target,km / a,b,5 / b,c,2": "a-b b-c",
    "Person A,Person B / a,b / b,c": "a-b b-c",
    "protein1 protein2 score / a b 900 / b c 700": "a-b b-c",
    "id,who,whom / 1,a,b / 2,b,c": "a-b b-c",
    "u,v,key,name / 1,2,7,p / 2,3,8,q": "1-2 2-3",
    "id,label,start,end / 1,a,1990,2000 / 2,b,2000,2010": "",
    "1 5.0 7.0 / 2 25.0 18.0 / 3 34.0 75.0 / 4 9.0 6.0": "",
    "name,friend / a,b / b,c": "a-b b-c",
    "x,y / a,b / b,c": "x-y a-b b-c",
    "a,likes,b / b,likes,c / c,knows,a": "a-b b-c a-c",
    "node1,node2 / node2,node3": "node1-node2 node2-node3",
    "node1,node2 / node3,node4": "node1-node2 node3-node4",
    "start,a / a,end / start,end": "start-a a-end start-end",
    "source,a,1 / a,target,2 / source,target,3": "source-a a-target=2 source-target=3",
    "source,target / 007,7 / NA,null / 1e3,1000": "007-7 NA-null 1e3-1000",
    "source,target / #cats,#dogs / #dogs,ann": "#cats-#dogs #dogs-ann",
    "#cats,#dogs / #dogs,#mice": "#cats-#dogs #dogs-#mice",
    "New York,Los Angeles / Los Angeles,San Diego": "New York-Los Angeles  Los Angeles-San Diego",
    "Doe, J\tRoe, K\t2 / Roe, K\tPoe, E\t3": "Doe, J-Roe, K=2  Roe, K-Poe, E=3",
    "1,2 / 2,3": "1-2 2-3",
    "1, 2, 3 / 2, 3, 4": "1-2=3 2-3=4",
    "1 2 3 / 2 3 1 / 3 1 2": "1-2=3 2-3 1-3=2",
    "0 1 1 / 1 2 1 / 2 0 1": "0-1 1-2 0-2",
    "0 1 / 1 2": "0-1 1-2",
    "1 2": "1-2",
    "1 2 / #2 9 / 2 3 / 3 4": "1-2 2-3 3-4",
    "4 / 1 2 / 2 3": "1-2 2-3",
    "3 2 / 1 2 5 / 2 3 6": "1-2=5 2-3=6",
    "Road network 2024 / 1 2 5 / 2 3 6": "1-2=5 2-3=6",
    "1 2 5 1000 / 2 3 6 1001": "1-2=5 2-3=6",
    "1.000000e+00 2.000000e+00 / 2.000000e+00 3.000000e+00 / 3.000000e+00 1.000000e+01": (
        "1-2 2-3 3-10"
    ),
    "source,target / 1,2.0 / 2,3.0": "1-2 2-3",
    "1.1,1.2 / 1.2,1.10": "1.1-1.2 1.2-1.10",
    ",a,b,c / a,0,0.5,0 / b,0.5,0,2 / c,0,2,0": PATH,
    "Flows / node;a;b;c / a;0;0,5;0 / b;0,5;0;2 / c;0;2;0": PATH,
    ",c,a,b / a,0,0,0.5 / b,2,0.5,0 / c,0,0,2": PATH,
    ",a,b,c / a,-,, / b,0.5,-, / c,,2,-": PATH,
    ",a,b,c / a,,0.5, / b,,,2 / c,,,": PATH,
    "a,b,c / 0,0.5,0 / 0.5,0,2 / 0,2,0": PATH,
    "a,0,0.5,0 / b,0.5,0,2 / c,0,2,0": PATH,
    '"a" "b" "c" / "a" 0 0.5 0 / "b" 0.5 0 2 / "c" 0 2 0': PATH,
    ",a,b / a,0,1 / b,2,0": "a-b=3",
    ",a,b / a,FALSE,TRUE / b,TRUE,FALSE": "a-b",
    ",0,1,2 / 0,0,1,0 / 1,1,0,2 / 2,0,2,0": "0-1 1-2=2",
    "0,1,2 / 0,1,0 / 1,0,2 / 0,2,0": "0-1 1-2=2",
    '"","V1","V2","V3" / "1",0,1,0 / "2",1,0,2 / "3",0,2,0': "1-2 2-3=2",
    '"","X1","X2","X3" / "1",0,1,0 / "2",1,0,2 / "3",0,2,0': "1-2 2-3=2",
    "0 1 0 / 1 0 2 / 0 2 0": "1-2 2-3=2",
    "0 1 2 / 1 0 3 / 2 3 0": "1-2 1-3=2 2-3=3",
    "0 1 0 0 0 / 0 0 1 0 0 / 0 0 0 1 0 / 0 0 0 0 1 / 0 0 0 0 0": "1-2 2-3 3-4 4-5",
    "0,2,3,4,5,6 / 2,0,0,0,0,0 / 3,0,0,0,0,0 / 4,0,0,0,0,0 / 5,0,0,0,0,0 / 6,0,0,0,0,0": (
        "1-2=2 1-3=3 1-4=4 1-5=5 1-6=6"
    ),
    "0,0,5,0 / 1,5,0,2 / 2,0,2,0": "0-1=5 1-2=2",
    "0 1 2 / 0 0 5 0 / 1 5 0 2 / 2 0 2 0": "0-1=5 1-2=2",
    ",0,1,2 / 0,0,1,8 / 1,0,2,4 / 2,1,2,6": "0-1=8 0-2=4 1-2=6",
    "0,1,2 / 1,2,1.0 / 2,3,1.0 / 3,4,1.0 / 4,5,1.0 / 5,6,0.5": "1-2 2-3 3-4 4-5 5-6=0.5",
    ",p,q,r / a,1,0,0 / b,0,2,0": "a-p b-q=2",
    "a,b,weight / a,b,0.5 / b,c,2": PATH,
    "u,v,w / u,a,2 / a,v,3": "u-a=2 a-v=3",
    "node1,node2,phase / node1,node2,3 / node2,node3,4": "node1-node2 node2-node3",
    "Title / source,target / source,a / a,target": "source-a a-target",
    "u,v / Ann,Bob / Bob,Cy": "Ann-Bob Bob-Cy",
    "id,label / id,one / b,label": "",
    "a,x / x,y": "a-x x-y",
    ":START_ID,:END_ID,weight:float / a,b,0.5 / b,c,2": PATH,
    '"source,target,weight" / "a,b,0.5" / "b,c,2"': PATH,
    "| from | to | weight | / |---|---|--:| / | a | b | 0.5 | / | b | c | 2 |": PATH,
    "SUID,interaction,name,weight / 7,pp,a (pp) b,0.5 / 8,pd,b (pd) c,2": PATH,
    "12345678,123456789 / 123456789,123456780": "12345678-123456789 123456789-123456780",
    "1 -> 2 / 3 -> 4": "1-2 3-4",
    "% asym positive / 1 2 .5 100 / 2 3 2 / 3 4 3": "1-2=0.5 2-3=2 3-4=3",
    "a,b,c,name / 0,0.5,0,a / 0.5,0,2,b / 0,2,0,c": PATH,
    "a,b,c / 0,2,0,c / 0,0.5,0,a / 0.5,0,2,b": PATH,
    "b,a,, / 2,0.5,0, / 0,0,0.5,a / 0,0,2,b": "-a=0.5 -b=2",
    "0,0.5,0,a / 0.5,0,2,b / 0,2,0,c": PATH,
    "1,2,0.5,a / 2,3,2,b / 3,1,4,c": "1-2=0.5 2-3=2 1-3=4",
    ",a,b,c / a,NA,0.5,0 / b,0.5,NA,2 / c,0,2,NA": PATH,
    ",a,b,c,Sum / a,0,0.5,0,0.5 / b,0.5,0,2,2.5 / c,0,2,0,2 / Sum,0.5,2.5,2,5": PATH,
    ",a,b,c / a,NA,NA,1 / b,NA,NA,NA / c,1,NA,NA": "a-c",
    ",a,b,Total / a,0,1,2 / b,1,0,0 / Total,2,0,0": "a-b a-Total=2",
}


def table(folder, text):
    return saved(folder, text.replace(" / ", "\n") + "\n")


@pytest.mark.parametrize("text", TABLES)
def test_table_gives_its_edges(text, tmp_path):
    path = table(tmp_path, text)
    network = opened(path).network
    assert links(network) == spelled(TABLES[text])
    guessed = finish(preview_table(path)).options
    assert links(opened(path, table=guessed).network) == links(network)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('source,target,weight / a,b,"1,250" / b,c,2', "“1,250”.*line 2.*comma or a thousands"),
        ("source,target,weight / a,b,0,5 / b,c,2", "line 2 has 4 values"),
        ("source,target,weight / a,b,1 / b,c,NA", "“NA”.*line 3.*not a number"),
        ("source;target;weight / a;b;0,5 / b;c;n/a", "“n/a”.*line 3"),
        ("source,target,weight / a,b,1_0", "“1_0”.*not a number"),
        ("a,b,heavy / b,c,2 / c,a,3", "“heavy”.*line 1"),
        ("source,target,weight / a,b,1 / c,,1", "line 3.*has no target"),
        ("target,weight / a,1 / b,2", "only one column of nodes"),
        ('source,target / "a,b / b,c / c,d', "line 2 opens a quote"),
        ("1 2 3 4 / 2 3 / 3 4 / 4 5", "line 1 has 4 values.*adjlist"),
        (",a,b,c / a,0,1,1 / b,1,0,1 / d,1,1,0", "“c” on only one"),
        (",a,b,c / a,0,1,1 / b,1,0,1", "“c” on only one"),
        (",a,b,c / a,0,-1,2 / b,-1,0,0 / c,2,0,0", "line 2, column 3.*negative"),
        ("0 1 0 0 0 0 / 1 0 1 0 0 0 / 0 1 0 1 0 0 / 0 0 1 0 1 0", "4 rows and 6 columns"),
        ("id,x,y / a,1,2 / a,3,4", "line 3 repeats the id “a” of line 2"),
        ("apple / pear", "only one column"),
    ],
)  # fmt: skip
def test_doubtful_table_is_refused_with_its_cause(text, cause, tmp_path):
    with pytest.raises(CoheditError, match=cause):
        opened(table(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("source;target;weight / a;b;1,250", "“1,250” as a number with decimals"),
        ("source,target,km / a,b,5", "could be taken from “km”"),
        ("Lender,Borrower / a,b / b,c", "first row, “Lender Borrower”, as an edge"),
        ("source,target / Ann,Bob / ann,Cy", "“Ann” and “ann”"),
        ("id,x,y / a,1,2 / b,(3),4 / c,5,6", "The x of “b” is “(3)”, which was read as negative"),
        ("id,x,y / a,1,2 / b,3?,4 / c,5,6", "The x of “b” is “3?”, not a plain number"),
        ("0,1,2 / 1,2,3", "first row, “0 1 2”, as an edge"),
        ("u,v,Edge Weight / a,b,2", "weights from “Edge Weight”"),
        ('from,to,weight,lines / a,b,1.250,"1,2"', "“1.250” as thousands"),
        ('id,x,y / a,"1,234",2 / b,"3,456",4', "The x of “a” is “1,234”"),
        ("4 3 / 1 2 / 2 3 / 3 4", "if it counts the nodes and edges"),
        ("# Nodes: 5 Edges: 7 / 1 2 / 2 3", "promises 7 edges but the file lists 2"),
        ("% sym unweighted / % 7 5 5 / 1 2 / 2 3", "promises 7 edges"),
        ("Title / source,target / a,b", "Skipped 1 row above"),
    ],
)
def test_guess_is_reported(text, note, tmp_path):
    assert note in " ".join(opened(table(tmp_path, text)).notes)


@pytest.mark.parametrize(
    ("text", "frame", "ids"),
    [
        ("id,x,y / a,1.5,2 / b,3,4", Frame.PLANE, ["a", "b"]),
        ("Sites / Y (m);X (m);Site / 2;1,5;a / 4;3;b", Frame.PLANE, ["1", "2"]),
        ("city,lat,lng / a,2,1.5 / b,4,3", Frame.GEOGRAPHIC, ["a", "b"]),
        ("name;Latitude;Longitude / a;2;1,500 / a;4;3", Frame.GEOGRAPHIC, ["1", "2"]),
        ("id,x,y / x,1.5,2 / id,3,4", Frame.PLANE, ["x", "id"]),
        ('id,pos / a,"1.5,2" / b,"3,4"', Frame.PLANE, ["a", "b"]),
        ("x,y,id / 1.5,2,x / 3,4,y", Frame.PLANE, ["x", "y"]),
        ("x,y / 1.5,2 / 3,4", Frame.PLANE, ["1", "2"]),
        (",x,y / 0,1.5,2 / 1,3,4", Frame.PLANE, ["0", "1"]),
        ("1.5 2.0 / 3.0 4.5", Frame.PLANE, ["1", "2"]),
        ("a 1.5 2 / b 3 4", Frame.PLANE, ["a", "b"]),
    ],
)
def test_table_of_points(text, frame, ids, tmp_path):
    network = opened(table(tmp_path, text)).network
    assert (network.frame, network.ids.tolist(), network.edge_count) == (frame, ids, 0)
    assert network.positions[0].tolist() == [1.5, 2]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Šibenik", "Besançon"]),
        ("cp1251", ["Москва", "Новосибирск"]),
        ("cp1251", ["Тула", "Самара"]),
        ("cp932", ["東京のえき", "おおさかの駅"]),
    ],
)
def test_legacy_code_page_is_read_and_reported(encoding, names, tmp_path):
    reading = opened(saved(tmp_path, f"from,to\n{','.join(names)}\n".encode(encoding)))
    assert reading.network.ids.tolist() == names
    assert "--encoding" in reading.notes[0]


@pytest.mark.parametrize("gap", [",", " ", "\t"])
def test_blocks_of_a_long_file_join_up(gap, tmp_path, monkeypatch):
    monkeypatch.setattr(Source.blocks, "__defaults__", (30,))
    rows = [[f"n{row}", f"n{row + 1}", str(row + 1), "plain"] for row in range(100)]
    if gap != " ":
        rows[50][3] = '"' + "one\n" * 20 + '"'
    lines = [gap.join(row) for row in [["from", "to", "weight", "note"], *rows]]
    lines[70:70] = ["", '# a "comment']
    text = "\n".join(lines)
    assert opened(saved(tmp_path, text)).network.weights.tolist() == list(range(1, 101))
    with pytest.raises(CoheditError, match=f"line {len(text.splitlines()) + 1}.*negative"):
        opened(saved(tmp_path, text + "\n" + gap.join(["a", "b", "-1", "plain"])))


def test_ids_with_one_hash_stay_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(numbering, "hash", len, raising=False)
    network = opened(table(tmp_path, "é,bb,1 / bb,c,2 / c,dd,3 / dd,é,4")).network
    assert (network.node_count, links(network)) == (4, spelled("é-bb bb-c=2 c-dd=3 dd-é=4"))


def test_file_that_is_part_utf8(tmp_path):
    path = saved(tmp_path, "Zoë,Aimée\n".encode() + "Aimée,Åke\n".encode("cp1252"))
    assert opened(path).network.ids.tolist() == ["Zoë", "Aimée", "Åke"]


def test_given_encoding_is_used(tmp_path):
    path = saved(tmp_path, "from,to\nŁódź,Kraków\n".encode("cp1250"))
    assert opened(path, encoding="cp1250").network.ids.tolist() == ["Łódź", "Kraków"]


def test_columns_can_be_corrected(tmp_path):
    path = table(tmp_path, "p,q,r,s / a,x,b,0.5 / b,y,c,2")
    preview = finish(preview_table(path))
    assert preview.rows[1] == ("a", "x", "b", "0.5")
    chosen = replace(preview.options, header_row=0, source=0, target=2, weight=3)
    assert links(opened(path, table=chosen).network) == spelled(PATH)
    plain = replace(chosen, header_row=NO_HEADER, weight=NO_COLUMN)
    assert links(opened(path, table=plain).network) == spelled("p-r a-b b-c")
    assert finish(preview_table(FILES / "zoo.gml")) is None


def test_kind_can_be_corrected(tmp_path):
    path = table(tmp_path, "0 1 2 / 1 0 3 / 2 3 0")
    as_edges = opened(path, table=TableOptions(kind=TableKind.EDGES))
    assert links(as_edges.network) == spelled("0-1=5")
    path = table(tmp_path, "1 2 0 / 0 1 3 / 0 0 1")
    as_matrix = opened(path, table=TableOptions(kind=TableKind.MATRIX))
    assert links(as_matrix.network) == spelled("1-2=2 2-3=3")


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet["H2"].font = openpyxl.styles.Font(bold=True)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_workbook_with_a_cover_sheet_and_no_header(tmp_path):
    rows = [[], [None, 1.0, "b", 1.125], [None, "b", 3, "0,5"]]
    path = workbook(tmp_path, About=[["Read me"]], Data=rows, Other=[["x", "y", 1]])
    assert links(opened(path).network) == spelled("1-b=1.125 b-3=0.5")
    assert links(opened(path, sheet="other").network) == spelled("x-y")
    with pytest.raises(CoheditError, match=r"no sheet “Gone”.*“Data”"):
        opened(path, sheet="Gone")


def test_node_table_merges_and_keeps_rows():
    network = opened(FILES / "edges.csv").network
    merged = finish(merge_node_table(network, FILES / "nodes.csv")).network
    assert merged.ids.tolist() == ["Ada", "Bram", "Cleo", "Dov", "Eli"]
    assert merged.placed.tolist() == [True, True, False, False, True]
    assert (merged.name(1), merged.positions[4].tolist()) == ("Second", [1200.5, 4])
    assert links(merged) == links(network)


def test_node_sheet_is_found_for_merging(tmp_path):
    path = workbook(tmp_path, Edges=[["from", "to"], ["a", "b"]], Nodes=[["id", "kW"], ["b", 5]])
    merged = finish(merge_node_table(Network.build(["a", "b"]), path)).network
    assert merged.node_attributes["kW"].tolist() == [None, 5]


def test_merged_map_keeps_the_earlier_positions(tmp_path):
    network = Network.build(["a", "b"], positions=[(1, 2), (3, 4)])
    merged = finish(merge_node_table(network, table(tmp_path, "id,lat,lon / b,50,8"))).network
    assert (merged.frame, merged.placed.tolist()) == (Frame.GEOGRAPHIC, [False, True])
    assert merged.node_attributes["x"].tolist() == [1, 3]


def test_accents_match_however_they_are_encoded(tmp_path):
    network = Network.build(["Zo\u00eb", "b"])
    found = finish(read_candidates(table(tmp_path, "from,to / Zoe\u0308,b"), network))
    assert found.links == (Link("Zo\u00eb", "b"),)
    merged = finish(merge_node_table(network, table(tmp_path, "id,kW / Zoe\u0308,5"))).network
    assert merged.node_attributes["kW"].tolist() == [5, None]


def test_candidates(tmp_path):
    network = opened(FILES / "igraph.graphml").network

    def candidates(text):
        return finish(read_candidates(table(tmp_path, text), network, ReadOptions())).links

    assert candidates("From;To;Cost;Weight / n0;n2;1,5; / n1;n2;0;2") == (
        Link("n0", "n2", None, 1.5),
        Link("n1", "n2", 2, 0),
    )
    assert candidates("Depot,Zürich") == (Link("n2", "n0"),)
    assert candidates("source,target") == ()
    with pytest.raises(CoheditError, match="line 3 names “n9”"):
        candidates("source,target / n0,n2 / n0,n9")
    with pytest.raises(CoheditError, match="line 2 has the cost “-1”"):
        candidates("source,target,cost / n0,n2,-1")
