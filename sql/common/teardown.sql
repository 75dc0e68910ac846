\set ECHO none
RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA regress CASCADE;
\set ECHO all
