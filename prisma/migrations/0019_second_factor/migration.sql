ALTER TABLE app_user
  ADD COLUMN totp_secret bytea,
  ADD COLUMN totp_step integer NOT NULL DEFAULT 0,
  ADD COLUMN recovery_codes bytea[] DEFAULT '{}';

ALTER TABLE user_token ADD COLUMN ip text;

CREATE TABLE passkey (
  id uuid PRIMARY KEY,
  user_id uuid NOT NULL REFERENCES app_user ON DELETE CASCADE ON UPDATE CASCADE,
  name text NOT NULL,
  origin text NOT NULL,
  credential_id text NOT NULL,
  public_key bytea NOT NULL,
  counter bigint NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
  last_used_at timestamptz(3)
);
CREATE UNIQUE INDEX passkey_user_id_credential_id_key ON passkey (user_id, credential_id);

CREATE TABLE passkey_challenge (
  challenge text PRIMARY KEY,
  user_id uuid NOT NULL REFERENCES app_user ON DELETE CASCADE ON UPDATE CASCADE,
  purpose text NOT NULL,
  expires_at timestamptz(3) NOT NULL
);
