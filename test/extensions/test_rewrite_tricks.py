"""joinsample.order_by_random changes no answer where another extension has a hand in a table."""

import pytest

from rewriting import samplers, turn_on


@pytest.mark.parametrize("table, is_sampled", [
    ("plain", True), ("expanded", True), ("thinned", False), ("packed", False),
    ("expanded_mixed", False), ("divided", False)])
def test_all_rows_can_be_drawn(tricked, table, is_sampled):
    query = f"SELECT DISTINCT ON (id / 2) id / 2 FROM {table}, kinds ORDER BY id / 2, random()"
    assert bool(samplers(turn_on(tricked), query)) == is_sampled
    assert [half for half, in tricked.execute(query)] == list(range(301))


@pytest.mark.parametrize("tricked", ["trickster first"], indirect=True)
def test_a_statement_that_may_be_sent_elsewhere_is_not_touched(tricked):
    pick = "SELECT (SELECT id FROM plain, kinds ORDER BY random() LIMIT 1) FROM"
    assert samplers(turn_on(tricked), f"{pick} kinds")
    assert not samplers(tricked, f"{pick} remote")
    (reason,), = tricked.execute("SELECT reason FROM joinsample.why(%s)", [f"{pick} remote"])
    assert reason == "another extension plans a table of the statement"
    assert tricked.execute(f"{pick} remote").rowcount == 600
