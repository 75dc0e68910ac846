
CREATE FUNCTION join_universe(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_universe' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_universe(internal) IS
    'TABLESAMPLE join_universe(p): all rows of p percent of the key values';

CREATE FUNCTION join_ubs(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_ubs' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_ubs(internal) IS
    'TABLESAMPLE join_ubs(key_percent, row_percent): a share of the key values, then of each table''s rows';

CREATE FUNCTION join_optimal(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_optimal' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_optimal(internal) IS
    'TABLESAMPLE join_optimal(p): p percent of each table, by the mix of keys and rows that counts the join best';

CREATE FUNCTION join_maxrand(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_maxrand' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_maxrand(internal) IS
    'TABLESAMPLE join_maxrand(n): the join of n input rows, spread over tables and key values';

CREATE FUNCTION keyed_by(VARIADIC "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_keyed_by'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION keyed_by("any") IS
    'in the WHERE of a SELECT that samples its inputs: names the key';
