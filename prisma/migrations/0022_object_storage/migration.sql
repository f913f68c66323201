ALTER TABLE blob_chunk ALTER data DROP NOT NULL,
  ADD pack_id uuid, ADD pack_offset integer, ADD pack_length integer, ADD seal bytea;
ALTER TABLE blob_chunk ALTER pack_id SET STATISTICS 10, ALTER pack_offset SET STATISTICS 0,
  ALTER pack_length SET STATISTICS 0, ALTER seal SET STATISTICS 0;
CREATE INDEX blob_chunk_pack_id_pack_length_idx ON blob_chunk (pack_id, pack_length) WHERE (pack_id IS NOT NULL);

CREATE TABLE blob_pack (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  bytes integer NOT NULL,
  state text NOT NULL DEFAULT 'uploading',
  changed_at timestamptz(6) NOT NULL DEFAULT CURRENT_TIMESTAMP
);

CREATE TABLE blob_key (
  account_id uuid NOT NULL REFERENCES account (id) ON DELETE CASCADE ON UPDATE CASCADE,
  key_fingerprint bytea NOT NULL,
  sealed bytea NOT NULL,
  PRIMARY KEY (account_id, key_fingerprint)
);

CREATE TABLE blob_bucket (
  claim uuid PRIMARY KEY
);
INSERT INTO blob_bucket VALUES (gen_random_uuid());
