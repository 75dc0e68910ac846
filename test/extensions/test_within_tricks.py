"""join_within on tables whose pages do not hold what the server's own plan finds."""

import pytest

from error_bounds import PREFER_COUNTING, Report, assert_exact


@pytest.mark.parametrize("table", ["plain", "hinted", "thinned", "packed", "remote",
                                   "expanded", "expanded_mixed", "divided"])
def test_answers_are_those_of_the_plain_query(tricked, table):
    tricked.execute(PREFER_COUNTING)
    for source in f"{table} {{}}", f"{table} JOIN kinds {{}} USING (k)":
        assert_exact(tricked, Report(source, ("count(*)", "sum(id)"), "k"))
