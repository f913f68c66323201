-- A rebuild that is under way has tables of the old shape, and starts over.
DROP SCHEMA IF EXISTS projection_next CASCADE;
UPDATE rebuild SET started = 0;

-- Each account has its own keys, so that no look-up passes another's mail.
CREATE FUNCTION name_key(account uuid, line text) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN hashtextextended(line, uuid_hash_extended(account, 0));
CREATE FUNCTION name_keys(account uuid, people text) RETURNS bigint[] LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN ARRAY(SELECT name_key(account, unnest(string_to_array(people, chr(10)))));

DROP INDEX projection.message_people_idx;
ALTER TABLE projection.message ADD COLUMN name_keys bigint[] GENERATED ALWAYS AS (name_keys(account_id, people)) STORED;
CREATE INDEX ON projection.message USING gin (name_keys);

CREATE TABLE projection.name (
  account_id uuid NOT NULL,
  digest bytea NOT NULL,
  line text NOT NULL,
  messages integer NOT NULL,
  PRIMARY KEY (account_id, digest)
);
INSERT INTO projection.name
  SELECT account_id, sha256(convert_to(line, 'UTF8')), line, count(*)
  FROM projection.message, string_to_table(people, chr(10)) AS line GROUP BY account_id, line;
CREATE INDEX ON projection.name USING gin (line gin_trgm_ops);
