-- Invoices with a heavy tail: one in a thousand is for a thousand units.
SELECT setseed(0.42);

CREATE TABLE account AS
SELECT id, random() * 0.3 AS discount FROM generate_series(1, 1000) id;

CREATE TABLE invoice AS
SELECT id, 1 + floor(random() * 1000)::int AS account, random() AS luck,
       -100 * ln(random() * random()) AS amount,
       CASE WHEN random() < 0.001 THEN 1000 ELSE 1 END AS units
FROM generate_series(1, (100000 * :scale)::int) id;

VACUUM (FREEZE, ANALYZE);
