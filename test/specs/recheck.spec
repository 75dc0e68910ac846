# An UPDATE that has waited for another transaction tests its rows again, against the same sample.

setup { CREATE TABLE t AS SELECT id, 0 AS n FROM generate_series(1, 100) id; }
teardown { DROP TABLE t; }

session other
setup { BEGIN; }
step touch { UPDATE t SET n = 0; }
step commit { COMMIT; }

session sampler
step by_join { UPDATE t SET n = 1 WHERE id IN (SELECT id FROM t TABLESAMPLE join_rows(50)); }
step by_subplan { UPDATE t SET n = 1 WHERE id NOT IN (SELECT id FROM t TABLESAMPLE join_rows(50)); }
step count { SELECT sum(n) FROM t; }

permutation touch by_join commit count
permutation touch by_subplan commit count
