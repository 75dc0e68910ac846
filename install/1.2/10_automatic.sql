
-- The automatic features

CREATE FUNCTION joinsample.mark(bigint, internal) RETURNS bigint
    AS 'MODULE_PATHNAME', 'joinsample_armed_fence'
    LANGUAGE c STABLE PARALLEL SAFE SUPPORT joinsample.fence_support;
COMMENT ON FUNCTION joinsample.mark(bigint, internal) IS
    'stands in the WHERE of a SELECT that an automatic feature might serve, until that is planned';

CREATE FUNCTION joinsample.why(query text)
    RETURNS TABLE (feature text, applied boolean, reason text, hint text)
    AS 'MODULE_PATHNAME', 'joinsample_why' LANGUAGE c VOLATILE STRICT ROWS 2;
COMMENT ON FUNCTION joinsample.why(text) IS
    'what the automatic features would make of a statement, which is planned but not run';

CREATE FUNCTION joinsample.list_statements()
    RETURNS TABLE (dbid oid, userid oid, queryid bigint, feature text, outcome text, reason text,
                   calls bigint, total_time float8)
    AS 'MODULE_PATHNAME', 'joinsample_list_statements' LANGUAGE c VOLATILE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.list_statements() IS 'the rows of the view joinsample.statements';

CREATE VIEW joinsample.statements AS SELECT * FROM joinsample.list_statements();
COMMENT ON VIEW joinsample.statements IS
    'what the automatic features did with each statement, how often, and in how many milliseconds';
GRANT SELECT ON joinsample.statements TO PUBLIC;

CREATE FUNCTION joinsample.reset_statements() RETURNS void
    AS 'MODULE_PATHNAME', 'joinsample_reset_statements' LANGUAGE c VOLATILE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.reset_statements() IS 'empties the view joinsample.statements';
REVOKE ALL ON FUNCTION joinsample.reset_statements() FROM PUBLIC;
