
-- What keeps stored samples in step with their tables

CREATE FUNCTION joinsample.keep_current() RETURNS trigger
    AS 'MODULE_PATHNAME', 'joinsample_keep_current' LANGUAGE C;
COMMENT ON FUNCTION joinsample.keep_current() IS
    'trigger: carries the changes of a table over to a stored sample';

CREATE FUNCTION joinsample.guard_sample() RETURNS trigger
    AS 'MODULE_PATHNAME', 'joinsample_guard_sample' LANGUAGE C;
COMMENT ON FUNCTION joinsample.guard_sample() IS
    'trigger: refuses writes to the tables of a stored sample';

CREATE FUNCTION joinsample.follow_ddl() RETURNS event_trigger
    AS 'MODULE_PATHNAME', 'joinsample_follow_ddl' LANGUAGE C;
COMMENT ON FUNCTION joinsample.follow_ddl() IS
    'event trigger: tells stored samples about changes that fire no ordinary trigger';

CREATE EVENT TRIGGER joinsample_after_ddl ON ddl_command_end
    WHEN TAG IN ('ALTER TABLE', 'ALTER TYPE', 'CREATE SCHEMA', 'CREATE TABLE')
    EXECUTE FUNCTION joinsample.follow_ddl();
ALTER EVENT TRIGGER joinsample_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER joinsample_after_ddl IS
    'stored samples follow partitions, and notice disabled triggers';

CREATE EVENT TRIGGER joinsample_after_drop ON sql_drop EXECUTE FUNCTION joinsample.follow_ddl();
ALTER EVENT TRIGGER joinsample_after_drop ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER joinsample_after_drop IS 'stored samples forget dropped tables';

CREATE EVENT TRIGGER joinsample_before_rewrite ON table_rewrite
    EXECUTE FUNCTION joinsample.follow_ddl();
ALTER EVENT TRIGGER joinsample_before_rewrite ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER joinsample_before_rewrite IS
    'stored samples notice rewritten columns';
