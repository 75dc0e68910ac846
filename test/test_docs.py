"""The SQL in the README and in the manual's pages on sampling runs as printed."""

import re

import pytest

from scripts.throwaway import TOP


@pytest.mark.parametrize("page", ["README.md", "docs/sampling.md", "docs/input-sampling.md",
                                  "docs/stored-samples.md"])
def test_examples_sample_without_computing_the_join(db, page):
    examples = re.findall(r"```sql\n(.*?)```", (TOP / page).read_text(), re.DOTALL)
    statements = [text for example in examples for text in example.split(";") if text.strip()]
    assert any("TABLESAMPLE" in statement for statement in statements)

    if "CREATE EXTENSION" in statements[0]:
        db.execute("DROP EXTENSION joinsample")
    db.execute("SET joinsample.allow_full_join = off")
    for statement in statements:
        assert db.execute(statement).rowcount != 0, statement
