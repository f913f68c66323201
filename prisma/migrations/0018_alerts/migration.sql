ALTER TABLE instance ADD COLUMN backup_failed boolean NOT NULL DEFAULT false;

CREATE INDEX ON task (finished_at) WHERE status = 'failed' OR status = 'unknown';

CREATE TABLE alert (
  id uuid PRIMARY KEY,
  user_id uuid NOT NULL REFERENCES app_user ON DELETE CASCADE ON UPDATE CASCADE,
  kind text NOT NULL,
  subject_id uuid NOT NULL,
  name text,
  cause text NOT NULL,
  since timestamptz(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  raised boolean NOT NULL DEFAULT false
);
CREATE UNIQUE INDEX alert_user_id_kind_subject_id_key ON alert (user_id, kind, subject_id);

CREATE TABLE alert_target (
  id uuid PRIMARY KEY,
  user_id uuid NOT NULL REFERENCES app_user ON DELETE CASCADE ON UPDATE CASCADE,
  url bytea NOT NULL,
  format text NOT NULL,
  due_at timestamptz(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  failures integer NOT NULL DEFAULT 0,
  error text,
  delivered_at timestamptz(3),
  created_at timestamptz(3) NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE INDEX ON alert_target (user_id);

CREATE TABLE alert_post (
  id bigserial PRIMARY KEY,
  target_id uuid NOT NULL REFERENCES alert_target ON DELETE CASCADE ON UPDATE CASCADE,
  alert json NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT CURRENT_TIMESTAMP
);
CREATE INDEX ON alert_post (target_id, id);
