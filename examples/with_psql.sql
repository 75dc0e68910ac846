-- Writes a sample as CSV, with the size, the seed and a filter taken from psql's variables:
--
--   psql -q -v size=5 -v seed=42 -v country=JP -f examples/with_psql.sql

COPY (
    SELECT p.id, c.name, p.price
    FROM customer c TABLESAMPLE join_rows(:size) REPEATABLE (:seed)
    JOIN purchase p ON p.customer_id = c.id
    WHERE c.country = :'country'
) TO STDOUT WITH (FORMAT csv);
