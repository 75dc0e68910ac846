\echo Use "ALTER EXTENSION joinsample UPDATE" to load this file. \quit
