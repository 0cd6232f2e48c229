"""Fitted scales and prices of weight, on the command line and in a saved document."""

from pathlib import Path

from pytest import approx


def test_a_scale_for_each_class_is_saved_until_a_number_replaces_it(shell):
    Path("lines.csv").write_text("source,target,weight\na,b,4\nb,c,3\np,q,8\nq,r,6\na,p,9\n")
    buses = "id,x,y,kv\na,0,0,1\nb,3,0,1\nc,3,4,1\np,0,0,2\nq,0,6,2\nr,8,6,2\n"
    Path("buses.csv").write_text(buses)

    def added(line):
        answer = shell.json(f"add-edges {line}")
        return sorted(edge["weight"] for edge in answer["edges"]), " ".join(answer["notes"])

    fit = "--same kv --distance-scale fit"
    weights, notes = added(f"lines.csv --nodes buses.csv {fit} -k 1 -o a.cohedit")
    assert weights == approx([12 / 5])
    assert notes.count("Fitted") == 1
    assert "12/distance where kv is 1 and 48/distance where kv is 2." in notes
    assert added("a.cohedit -k 1")[0] == approx([48 / 10])
    assert added("a.cohedit -k 1 --distance-scale 30")[0] == approx([3])


def test_tuning_takes_prices_from_a_column(shell):
    Path("lines.csv").write_text("source,target,weight,price\na,b,1,1\nb,c,1,4\n")
    edges = shell.json("tune lines.csv --cost-from price --method best")["edges"]
    assert [edge["weight"] for edge in edges] == approx([5 / 3, 5 / 6], rel=1e-3)
    assert "choose from price" in shell.refusal("tune lines.csv --cost-from cost")
