import io
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import mbap_plugin as mbap
from mbap_plugin.domains.assign.plugin import mbap_check

NODES = [("cut", "a", 1), ("cut", "b", 5), ("weld", "c", 2), ("weld", "d", 7)]
NODES += [("pack", "e", 3), ("pack", "f", 4)]
EDGES = [("a", "c"), ("b", "d"), ("c", "e"), ("c", "f"), ("d", "e"), ("d", "f")]
WIDE = pd.DataFrame({"cut": [1, 5], "weld": [2, 7], "pack": [3, 4]}, index=["x", "y"])


def problem(nodes=NODES, **more):
    return mbap.AssignProblem(nodes=nodes, **more)


def faults(nodes=NODES, **more):
    with pytest.raises(mbap.InputError) as caught:
        problem(nodes, **more)
    return caught.value.faults


def file(text):
    Path("nodes.csv").write_text(text)
    return "nodes.csv"


def test_the_callers_rows_come_back_and_are_left_alone():
    nodes = pd.DataFrame(NODES, [9, 9, 7, 6, 5, 4], ["group", "node", "weight"]).assign(x=1.5)
    nodes, edges = nodes.iloc[[0, 2, 4, 1, 3]], pd.DataFrame(EDGES[:3], columns=["from", "to"])
    before = nodes.copy(), edges.copy()
    result = mbap.assign(nodes, edges, columns={"layer": "group"})
    expected = nodes.rename(columns={"group": "group_given"}).assign(group=[1, 1, 1, 2, 2])
    pd.testing.assert_frame_equal(result.assignments, expected)
    assert (nodes.equals(before[0]), edges.equals(before[1])) == (True, True)
    assert result.grid.to_dict("index") == {
        1: {"cut": "a", "weld": "c", "pack": "e"},
        2: {"cut": "b", "weld": "d", "pack": None},
    }
    assert result.loads.to_dict("list") == {"group": [1, 2], "nodes": [3, 2], "load": [6, 12]}


def test_a_wide_row_comes_back_once_for_each_weight():
    result = mbap.assign(WIDE.assign(pack=[3, None]))
    assert result.assignments.index.tolist() == ["x", "y", "x", "y", "x"]
    assert result.assignments.columns.tolist() == ["layer", "node", "weight", "group"]
    assert result.notes == ('nodes: no node is made for 1 blank cell: row y of "pack".',)
    assert result.objective == 10


def test_an_index_of_names_comes_before_a_first_column_and_one_of_numbers_after():
    frame = WIDE.rename(columns={"cut": "number"})
    assert problem(frame).graph.layers == ["number", "weld", "pack"]
    assert problem(frame.set_axis([3, 8])).graph.layers == ["weld", "pack"]


@pytest.mark.parametrize(
    ("text", "names", "note"),
    [
        (",a,b\n7,1,2\n8,3,4\n", ["7", "8"], None),
        ("ID,a,b\n7,1,2\n8,3,4\n", ["7", "8"], None),
        ("crew;a;b\nx;1,5;2\ny;3;4\n", ["x", "y"], None),
        ("layer_0,layer_1\n1,2\n3,4\n", [0, 1], None),
        ("stage A,stage B\n1,2\n3,4\n", [0, 1], None),
        ("crew,a,b\nx,1,2\ny,3,4\nTotal,4,6\n", ["x", "y"], "is left out"),
        ("crew,a,Total\nx,1,1\ny,3,3\n", ["x", "y"], "If it sums the others"),
        ("crew,a\n1,5\n2,5\n3,5\n", [0, 1, 2], "call it node"),
        ("7,2\n3,4\n", [0], "add a header"),
        ("node,zone,time\n7,1,2\n8,1,4\n", ["7", "8"], 'even "time"'),
    ],
)
def test_wide_files(text, names, note, scratch):
    graph = problem(file(text)).graph
    assert [node.label for node in graph.nodes if node.layer == 0] == names
    assert len(graph.layers) == 2
    assert [note in each for each in graph.notes] == [True] * bool(note)


@pytest.mark.parametrize(
    "headings",
    ["layer node wieght", "layr node weight", "layr nod wieght", "stage id cost", "x node y"],
)
def test_a_misspelt_long_table_is_not_taken_for_a_wide_one(headings):
    frame = pd.DataFrame([(1, 1, 5), (1, 2, 3), (2, 3, 4), (2, 4, 4)], columns=headings.split())
    assert "has no column" in faults(frame)[0].message


def test_a_long_table_in_another_language_is_told_to_map_its_columns():
    frame = pd.DataFrame(NODES * 9, columns=["Stufe", "Knoten", "Dauer"])
    assert "--column layer=..." in faults(frame)[0].message


@pytest.mark.parametrize(
    ("nodes", "row", "column", "words"),
    [
        ([*NODES, ("cut", "a", 2)], 6, "node", "already in layer"),
        ([*NODES, (None, "g", 2)], 6, "layer", "is empty"),
        ([*NODES, ("cut", "g", None)], 6, "weight", "is empty"),
        ([*NODES, ("cut", "g", "heavy")], 6, "weight", "neither a number"),
        ([*NODES, ("cut", "g", True)], 6, "weight", "neither a number"),
        ([*NODES, ("cut", "g", float("inf"))], 6, "weight", "finite"),
        ([*NODES, ("cut", "g", "1:30")], 6, "weight", "is a time"),
        ([*NODES, ("cut", "g", 10**20 + 1)], 6, "weight", "more digits"),
        ([*NODES, ("cut", "g", Decimal(1) / 3)], 6, "weight", "more digits"),
        ([("a", "b", 2**53 + 1), ("a", "c", 0.5)], 0, "weight", "more digits"),
        (WIDE.assign(weld=[2, "?"]), "y", "weld", "neither a number"),
        (WIDE.assign(weld=["0:02", 0]), "x", "weld", "is a time"),
        (WIDE.assign(weld=None), None, "weld", "has no weights"),
        (WIDE.set_axis(["a", "b", "a"], axis=1), None, "a", "comes twice"),
        (WIDE.set_axis(["x", "x"]), "x", "node", "already in"),
        ([], None, None, "has no nodes"),
    ],
)
def test_a_bad_node_is_named(nodes, row, column, words):
    fault = faults(nodes)[0]
    assert (fault.table, fault.row, fault.column) == ("nodes", row, column)
    assert words in fault.message


@pytest.mark.parametrize("weight", [1e30, 10**20, 0.1 + 0.2, "1.000000000000000056e-01", 2**60 + 1])
def test_weights_that_lose_nothing_are_taken(weight):
    assert float(problem([("a", "b", weight)]).graph.nodes[0].weight) == float(weight)


@pytest.mark.parametrize(
    ("nodes", "table", "pair", "column", "words"),
    [
        (NODES, "edges", {"from": "a", "to": "z"}, "to", "not a known node"),
        (NODES, "edges", {"from": "c", "to": "a"}, "to", "swap the two"),
        (NODES, "edges", {"from": "a", "to": "e"}, "to", "very next layer"),
        (NODES, "edges", {"from": "a", "to": "b"}, "to", "very next layer"),
        (NODES, "edges", {"from": "a", "to": "c", "layer": "weld"}, "from", 'but in layer "cut"'),
        (NODES, "edges", {"from": "a", "to": "c", "layer": "cutt"}, "layer", 'mean "cut"'),
        (NODES, "conflicts", {"from": "a", "to": "a"}, "to", "with itself"),
        (WIDE, "edges", {"from": "x", "to": "y"}, "from", 'column "layer"'),
        (WIDE, "conflicts", {"from": "x", "to": "y", "layer": "pack"}, "to", 'column "to_layer"'),
    ],
)
def test_a_bad_pair_is_named(nodes, table, pair, column, words):
    (fault,) = faults(nodes, **{table: pd.DataFrame([pair], index=[17])})
    assert (fault.table, fault.row, fault.column, fault.value) == (table, 17, column, pair[column])
    assert words in fault.message


def test_repeats_and_backward_conflicts_change_nothing():
    once = problem(edges=EDGES, conflicts=[("a", "f")]).graph
    assert problem(edges=EDGES * 2, conflicts=[("f", "a")] * 2, strict=True).graph == once


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"conflicts": [("a", "b")]}, "within a layer"),
        ({"edges": EDGES, "conflicts": [("c", "e")]}, "the conflict wins"),
        ({"edges": EDGES[:2]}, 'no pair from layer "weld" to "pack"'),
        ({"edges": pd.DataFrame()}, 'no pair from layer "cut" to "weld" and'),
        ({"nodes": [*NODES, ("Pack", "g", 1)]}, "told apart"),
        ({"nodes": [[1, 2, 3], [4, 5, 6]]}, "only one group"),
    ],
)
def test_what_may_be_a_slip_gets_a_note(given, words):
    assert words in problem(**given).graph.notes[0]
    assert words in faults(**given, strict=True)[0].message


@pytest.mark.parametrize(
    ("edges", "conflicts", "words"),
    [
        (EDGES[1:], None, 'In layer "cut", "a" can be followed by no node in layer "weld"'),
        ([*EDGES[:3], EDGES[4]], None, 'In layer "pack", "f" can follow no node in layer "weld"'),
        (None, [("a", "e"), ("a", "f")], '"a" of layer "cut" with "e" of layer "pack"'),
        (EDGES, [("a", "c")], "There is a solution without the conflicts."),
    ],
)
def test_infeasible_is_explained_in_the_callers_ids(edges, conflicts, words):
    result = mbap.assign(NODES, edges, conflicts=conflicts)
    assert (result.status, words in result.explanation) == ("infeasible", True)
    assert "No assignment is possible" in result.to_html()


def test_the_check_finds_each_fault():
    stated = problem(edges=EDGES, conflicts=[("a", "e")])
    result = mbap.run(stated)

    def broken(**columns):
        tables = result.tables | {"assignments": result.assignments.assign(**columns)}
        return {each.rule for each in mbap_check(stated, replace(result, tables=tables))}

    assert broken() == set()
    assert broken(group=[1, 2, 2, 1, 2, 1]) == {"edge", "load", "objective"}
    assert "conflict" in broken(group=[1, 2, 1, 2, 1, 2])
    assert "layer" in broken(group=[1, 1, 1, 2, 2, 1])
    assert "groups" in broken(group=[1, 2, 1, 2, 2, 3])
    assert {"unknown", "duplicate", "unassigned"} <= broken(node=list("aazdef"))


def test_a_wide_frame_of_dates_and_times_survives_json():
    days = pd.date_range("2027-03-01", periods=3)
    wide = (WIDE * pd.Timedelta("25min")).set_axis(days, axis=1)
    stated = problem(wide, conflicts=[{"layer": days[0], "from": "x", "to": "y"}])
    first, again = mbap.run(stated), mbap.run(mbap.Problem.from_json(stated.to_json()))
    assert first.grid.to_numpy().tolist() == again.grid.to_numpy().tolist()
    assert (first.grid.columns.tolist(), first.show(first.objective)) == (list(days), "6:15")
    assert mbap.Result.from_json(first.to_json()).to_html() == first.to_html()


def test_saved_results_are_read_back(scratch):
    result = mbap.assign(WIDE - 3)
    for name in ("a.csv", "a.xlsx"):
        result.save(name)
        assert mbap.assign(name).assignments["group_given"].astype(int).tolist() == list(
            result.assignments["group"]
        )
    book = openpyxl.load_workbook("a.xlsx")
    assert next(book["Grid"].values) == ("group", "cut", "weld", "pack")
    assert mbap.Result.from_json(result.to_json()).grid.equals(result.grid)


def test_the_page_and_the_plot_show_layers_and_groups():
    result = mbap.assign([("<b>", "$^$", -1), ("<b>", "b", 5), ("weld", "c", 2)])
    assert ">&lt;b&gt;</th>" in result.to_html()
    pytest.importorskip("matplotlib")
    axes = result.plot().axes[0]
    axes.figure.savefig(io.BytesIO(), format="svg")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["<b>", "weld"]
    assert [text.get_text() for text in axes.texts] == [" $^$ (-1)", " b (5)", " c (2)"]


def test_the_page_shows_loads_that_a_float_cannot_tell_apart():
    assert str(10**18 + 1) in mbap.assign([("a", "x", 10**18), ("a", "y", 10**18 + 1)]).to_html()
