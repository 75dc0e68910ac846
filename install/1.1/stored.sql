
-- The guards of sample tables also fire under session_replication_role = replica.

DO $$
DECLARE
    guard record;
BEGIN
    FOR guard IN
        SELECT tgrelid::pg_catalog.regclass AS sample_table, tgname
        FROM pg_catalog.pg_trigger
        WHERE tgfoid = 'joinsample.guard_sample()'::pg_catalog.regprocedure AND tgenabled = 'O'
    LOOP
        EXECUTE pg_catalog.format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I',
                                  guard.sample_table, guard.tgname);
    END LOOP;
END $$;
