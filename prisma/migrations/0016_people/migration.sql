ALTER TABLE app_grant ADD COLUMN contacts boolean NOT NULL DEFAULT false;
ALTER TABLE app_user ADD COLUMN people_version uuid;

CREATE TABLE person (
  id uuid PRIMARY KEY,
  user_id uuid NOT NULL REFERENCES app_user ON DELETE CASCADE ON UPDATE CASCADE,
  name text NOT NULL,
  addresses text[],
  card_keys uuid[],
  distinct_from uuid[],
  account_id uuid REFERENCES account ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX ON person (user_id);
CREATE INDEX ON person (account_id) WHERE account_id IS NOT NULL;

CREATE TABLE people_change (
  user_id uuid NOT NULL REFERENCES app_user ON DELETE CASCADE ON UPDATE CASCADE,
  generation uuid NOT NULL,
  number bigint NOT NULL,
  addresses text[],
  at timestamptz(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  PRIMARY KEY (user_id, generation, number)
);

ALTER TABLE device
  ADD COLUMN webhooks_fetched_at timestamptz(3),
  ADD COLUMN app_version text,
  ADD COLUMN last_message_id uuid,
  ADD COLUMN has_unread_names boolean NOT NULL DEFAULT false;
-- Backups that were imported before this brought their contacts' names into the messages alone.
UPDATE device SET has_unread_names = true;
