-- The tables that the examples sample. Run this first, in a database of its own.

CREATE EXTENSION IF NOT EXISTS joinsample;

CREATE TABLE customer AS
SELECT id, 'customer ' || id AS name, (ARRAY['BR', 'DE', 'JP'])[1 + id % 3] AS country
FROM generate_series(1, 1000) id;

CREATE TABLE purchase AS
SELECT id, 1 + id % 997 AS customer_id, 1 + id % 90 AS price
FROM generate_series(1, 20000) id;
