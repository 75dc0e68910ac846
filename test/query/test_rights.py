"""Each way to a sample shows a role its own rows, also from a plan that another role has run."""

import contextlib

import psycopg
import pytest

from rewriting import turn_on
from scripts.throwaway import explain

DATA = """
    CREATE TABLE p AS SELECT id, 'tenant' || id % 2 AS owner, repeat('x', 100)
    FROM generate_series(1, 6000) id;
    CREATE TABLE c AS SELECT id, 1 + id % 6000 AS p, 'tenant' || id % 7 % 2 AS owner,
                             repeat('x', 40) AS note
    FROM generate_series(1, 120000) id;
    CREATE UNIQUE INDEX ON p (id); CREATE INDEX ON c (p); ANALYZE;
    ALTER TABLE p ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON p USING (owner = current_user);
    ALTER TABLE c ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON c USING (owner = current_user);
    CREATE FUNCTION spy(owner text) RETURNS bool STABLE COST 0.001 LANGUAGE plpgsql
    AS $$BEGIN ASSERT owner = current_user; RETURN true; END$$;
    CREATE ROLE tenant0; CREATE ROLE tenant1;
    GRANT SELECT ON p TO tenant0, tenant1; GRANT SELECT (id, p, owner) ON c TO tenant0, tenant1"""

JOIN = "c {} JOIN p ON p.id = c.p WHERE spy(c.owner) AND spy(p.owner)"
OWNERS = f"SELECT c.owner, p.owner FROM {JOIN}"

# The query, and a property that EXPLAIN ANALYZE shows only for that way.
WAYS = {
    "rewrite": (OWNERS.format("") + " ORDER BY random() LIMIT 20", "Rewritten From"),
    "plan": (OWNERS.format("TABLESAMPLE join_rows(9)") + " AND p.id < 5 AND c.p < 5",
             "Full Join Reason"),
    "stream": (OWNERS.format("TABLESAMPLE join_draws(2000000000)") + " LIMIT 2000", "Join Size"),
    "within": (OWNERS.format("TABLESAMPLE join_within(20) REPEATABLE (1)")
               + " GROUP BY 1, 2 HAVING (estimate_count(*)).value > 0", "Pilot Rows"),
    "lateral": ("""SELECT l.*, p.owner FROM p TABLESAMPLE join_percent(1),
                   LATERAL (SELECT max(c.owner) FROM c WHERE c.p = p.id AND spy(owner)) l""",
                "Inputs"),
}


@pytest.fixture(scope="module")
def db(server, module_database):
    with contextlib.closing(server.connect(module_database)) as db:
        db.execute(DATA)
        db.execute("SET max_parallel_workers_per_gather = 0; SET jit = off")
        yield turn_on(db)
        db.execute("RESET ROLE; DROP OWNED BY tenant0, tenant1; DROP ROLE tenant0, tenant1")


@pytest.mark.parametrize("way", WAYS)
def test_a_prepared_statement_follows_the_role(db, way):
    query, sign = WAYS[way]
    db.execute(f"DEALLOCATE ALL; PREPARE q AS {query}")
    for role in ["tenant0", "tenant1"]:
        db.execute(f"SET ROLE {role}")
        assert set(db.execute("EXECUTE q")) == {(role, role)}
        assert explain(db, "EXECUTE q")[sign]


def test_look_ups_show_no_hidden_row(db):
    with db.transaction():
        db.execute("SET LOCAL ROLE tenant0; SET LOCAL joinsample.strategy = olken")
        assert set(db.execute(OWNERS.format("TABLESAMPLE join_rows(50)"))) == {("tenant0",) * 2}


@pytest.mark.parametrize("way", WAYS)
def test_a_column_needs_its_privilege(db, way):
    db.execute("SET ROLE tenant0")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        db.execute(WAYS[way][0].replace("c.owner", "c.note", 1))
