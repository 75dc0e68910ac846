
-- The twins of the estimates. Their last two arguments are the row's position in the sample, and
-- what the query proves about the group (src/estimate/scope.h).

CREATE FUNCTION joinsample.count_step(internal, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_count_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.count_step(internal, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.count_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_count_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.count_final(internal) IS
    'finishes estimate_count';

CREATE AGGREGATE joinsample.sampled_count(int8, int4) (
    SFUNC = joinsample.count_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.count_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_count(int8, int4) IS
    'what the planner runs for estimate_count';

CREATE FUNCTION joinsample.count_step(internal, "any", int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_count_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.count_step(internal, "any", int8, int4) IS
    'adds a sample row to an estimate';

CREATE AGGREGATE joinsample.sampled_count("any", int8, int4) (
    SFUNC = joinsample.count_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.count_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_count("any", int8, int4) IS
    'what the planner runs for estimate_count';

CREATE FUNCTION joinsample.value_step(internal, float8, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_value_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.value_step(internal, float8, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.sum_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_sum_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.sum_final(internal) IS
    'finishes estimate_sum';

CREATE AGGREGATE joinsample.sampled_sum(float8, int8, int4) (
    SFUNC = joinsample.value_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.sum_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_sum(float8, int8, int4) IS
    'what the planner runs for estimate_sum';

CREATE FUNCTION joinsample.avg_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_avg_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.avg_final(internal) IS
    'finishes estimate_avg';

CREATE AGGREGATE joinsample.sampled_avg(float8, int8, int4) (
    SFUNC = joinsample.value_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.avg_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_avg(float8, int8, int4) IS
    'what the planner runs for estimate_avg';

CREATE FUNCTION joinsample.stddev_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_stddev_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.stddev_final(internal) IS
    'finishes estimate_stddev';

CREATE AGGREGATE joinsample.sampled_stddev(float8, int8, int4) (
    SFUNC = joinsample.value_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.stddev_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_stddev(float8, int8, int4) IS
    'what the planner runs for estimate_stddev';

CREATE FUNCTION joinsample.quantile_step(internal, float8, float8, int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_quantile_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.quantile_step(internal, float8, float8, int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.quantile_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_quantile_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.quantile_final(internal) IS
    'finishes estimate_quantile';

CREATE AGGREGATE joinsample.sampled_quantile(float8, float8, int8, int4) (
    SFUNC = joinsample.quantile_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.quantile_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_quantile(float8, float8, int8, int4) IS
    'what the planner runs for estimate_quantile';

CREATE FUNCTION joinsample.distinct_step(internal, "any", int8, int4) RETURNS internal
    AS 'MODULE_PATHNAME', 'joinsample_distinct_step' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.distinct_step(internal, "any", int8, int4) IS
    'adds a sample row to an estimate';

CREATE FUNCTION joinsample.distinct_final(internal) RETURNS joinsample.estimate
    AS 'MODULE_PATHNAME', 'joinsample_distinct_final' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION joinsample.distinct_final(internal) IS
    'finishes estimate_distinct';

CREATE AGGREGATE joinsample.sampled_distinct("any", int8, int4) (
    SFUNC = joinsample.distinct_step, STYPE = internal, SSPACE = 1024,
    FINALFUNC = joinsample.distinct_final, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE joinsample.sampled_distinct("any", int8, int4) IS
    'what the planner runs for estimate_distinct';
