\echo Use "CREATE EXTENSION joinsample" to load this file. \quit

-- The extension's own schema may be this one.
DO $$
BEGIN
    IF pg_catalog.current_schema() OPERATOR(pg_catalog.<>) 'joinsample' THEN
        CREATE SCHEMA joinsample;
        COMMENT ON SCHEMA joinsample IS 'tables, types and administration of the joinsample extension';
    END IF;
END
$$;
GRANT USAGE ON SCHEMA joinsample TO PUBLIC;

-- A materialized view, because no one can delete its row.
CREATE MATERIALIZED VIEW joinsample.result AS SELECT;
GRANT SELECT ON joinsample.result TO PUBLIC;
COMMENT ON MATERIALIZED VIEW joinsample.result IS
    'one row and no columns: carries a join_* clause for views, subqueries and functions';

CREATE FUNCTION join_rows(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_rows' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_rows(internal) IS
    'TABLESAMPLE join_rows(n): n different rows of the join';

CREATE FUNCTION join_draws(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_draws' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_draws(internal) IS
    'TABLESAMPLE join_draws(n): n independent draws from the join, with replacement';

CREATE FUNCTION join_percent(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_percent' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_percent(internal) IS
    'TABLESAMPLE join_percent(p): p percent of the rows of the join, rounded up';

CREATE FUNCTION join_bernoulli(internal) RETURNS tsm_handler
    AS 'MODULE_PATHNAME', 'joinsample_join_bernoulli' LANGUAGE C STRICT;
COMMENT ON FUNCTION join_bernoulli(internal) IS
    'TABLESAMPLE join_bernoulli(p): each row of the join independently, with probability p percent';

-- The planner takes the markers out of a sampled SELECT. They are volatile so that it neither
-- folds nor moves them first.
CREATE FUNCTION joinsample.marker_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_marker_support' LANGUAGE C STRICT;
COMMENT ON FUNCTION joinsample.marker_support(internal) IS
    'planner support: refuses a marker outside a sampled SELECT';

CREATE FUNCTION weighted_by(weight float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_weighted_by'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION weighted_by(float8) IS
    'in the WHERE of a sampled SELECT: picks rows in proportion to the weight';

CREATE FUNCTION stratified_by(VARIADIC "any") RETURNS boolean
    AS 'MODULE_PATHNAME', 'joinsample_stratified_by'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION stratified_by("any") IS
    'in the WHERE of a sampled SELECT: applies the sample size to each group';

CREATE FUNCTION sample_factor() RETURNS float8
    AS 'MODULE_PATHNAME', 'joinsample_sample_factor'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.marker_support;
COMMENT ON FUNCTION sample_factor() IS
    'how many rows of the join the current row of the sample stands for';

CREATE FUNCTION joinsample.fence_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_fence_support' LANGUAGE C STRICT;
COMMENT ON FUNCTION joinsample.fence_support(internal) IS
    'planner support: plans a sampled SELECT';

CREATE FUNCTION joinsample.fence(bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'joinsample_fence'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.fence_support;
COMMENT ON FUNCTION joinsample.fence(bigint) IS
    'wraps the OFFSET of a sampled SELECT, so that the planner moves nothing below the sample';

CREATE FUNCTION joinsample.fence(bigint, internal) RETURNS bigint
    AS 'MODULE_PATHNAME', 'joinsample_armed_fence'
    LANGUAGE C VOLATILE PARALLEL RESTRICTED SUPPORT joinsample.fence_support;
COMMENT ON FUNCTION joinsample.fence(bigint, internal) IS
    'what joinsample.fence(bigint) becomes while its SELECT is planned';

