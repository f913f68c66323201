CREATE EXTENSION IF NOT EXISTS pg_trgm;
CREATE SCHEMA IF NOT EXISTS "projection";

CREATE TABLE "instance" (
    "only" BOOLEAN NOT NULL DEFAULT true,
    "key_fingerprint" BYTEA NOT NULL,
    "restoring" TEXT,

    CONSTRAINT "instance_pkey" PRIMARY KEY ("only")
);

CREATE TABLE "app_user" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "admin" BOOLEAN NOT NULL DEFAULT false,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "password_hash" TEXT,

    CONSTRAINT "app_user_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "account" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "address" TEXT,
    "connection" JSONB NOT NULL,
    "credentials" BYTEA NOT NULL,
    "keep" BOOLEAN NOT NULL DEFAULT false,
    "private" BOOLEAN NOT NULL DEFAULT false,
    "paused" BOOLEAN NOT NULL DEFAULT false,
    "poll_seconds" INTEGER NOT NULL DEFAULT 60,
    "folder_roles" JSONB NOT NULL DEFAULT '{}',
    "revision" INTEGER NOT NULL DEFAULT 1,
    "sync_requested" INTEGER NOT NULL DEFAULT 0,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "account_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "sync_status" (
    "account_id" UUID NOT NULL,
    "status" TEXT NOT NULL DEFAULT 'syncing',
    "done" INTEGER NOT NULL DEFAULT 0,
    "total" INTEGER NOT NULL DEFAULT 0,
    "error" TEXT,
    "error_code" TEXT,
    "note" TEXT,
    "sync_served" INTEGER NOT NULL DEFAULT 0,
    "synced_at" TIMESTAMPTZ(3),
    "allowance" JSONB,

    CONSTRAINT "sync_status_pkey" PRIMARY KEY ("account_id")
);

CREATE TABLE "device" (
    "id" UUID NOT NULL,
    "account_id" UUID NOT NULL,
    "token_digest" BYTEA NOT NULL,
    "last_seen_at" TIMESTAMPTZ(3),
    "last_error" TEXT,
    "registered_at" TIMESTAMPTZ(3),

    CONSTRAINT "device_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "intake" (
    "id" BIGSERIAL NOT NULL,
    "account_id" UUID NOT NULL,
    "raw" BYTEA NOT NULL,
    "facts" JSON NOT NULL,

    CONSTRAINT "intake_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "sighting" (
    "account_id" UUID NOT NULL,
    "repeat_key" UUID NOT NULL,
    "match_key" UUID NOT NULL,
    "source" TEXT NOT NULL,
    "smsc_at" BIGINT,
    "phone_at" BIGINT,
    "twin_of" UUID,

    CONSTRAINT "sighting_pkey" PRIMARY KEY ("account_id","repeat_key")
);

CREATE TABLE "import" (
    "id" UUID NOT NULL,
    "account_id" UUID NOT NULL,
    "name" TEXT,
    "status" TEXT NOT NULL DEFAULT 'uploading',
    "size" BIGINT NOT NULL DEFAULT 0,
    "bytes_read" BIGINT NOT NULL DEFAULT 0,
    "items" INTEGER NOT NULL DEFAULT 0,
    "added" INTEGER NOT NULL DEFAULT 0,
    "duplicates" INTEGER NOT NULL DEFAULT 0,
    "skipped" INTEGER NOT NULL DEFAULT 0,
    "problem_count" INTEGER NOT NULL DEFAULT 0,
    "problems" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "import_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "import_chunk" (
    "import_id" UUID NOT NULL,
    "number" INTEGER NOT NULL,
    "data" BYTEA NOT NULL,

    CONSTRAINT "import_chunk_pkey" PRIMARY KEY ("import_id","number")
);

CREATE TABLE "pop3_key" (
    "account_id" UUID NOT NULL,
    "mailbox" TEXT NOT NULL,
    "key" TEXT NOT NULL,

    CONSTRAINT "pop3_key_pkey" PRIMARY KEY ("account_id","mailbox","key")
);

CREATE TABLE "lease" (
    "account_id" UUID NOT NULL,
    "holder" INTEGER,
    "epoch" INTEGER NOT NULL DEFAULT 0,
    "expires_at" TIMESTAMPTZ(3),

    CONSTRAINT "lease_pkey" PRIMARY KEY ("account_id")
);

CREATE TABLE "erasure" (
    "account_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "purged_at" TIMESTAMPTZ(3),

    CONSTRAINT "erasure_pkey" PRIMARY KEY ("account_id")
);

CREATE TABLE "app_grant" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "app" TEXT NOT NULL,
    "hash_digest" BYTEA NOT NULL,
    "rules" JSONB NOT NULL,
    "access" TEXT NOT NULL,
    "actions" TEXT[],
    "revision" INTEGER NOT NULL DEFAULT 1,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3),
    "revoked_at" TIMESTAMPTZ(3),
    "suspended" BOOLEAN NOT NULL DEFAULT false,
    "last_used_at" TIMESTAMPTZ(3),
    "client_id" TEXT,
    "origin" TEXT,

    CONSTRAINT "app_grant_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "user_token" (
    "id" UUID NOT NULL,
    "user_id" UUID,
    "kind" TEXT NOT NULL,
    "name" TEXT,
    "digest" BYTEA NOT NULL,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "expires_at" TIMESTAMPTZ(3),

    CONSTRAINT "user_token_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "throttle" (
    "key" BYTEA NOT NULL,
    "attempts" INTEGER NOT NULL,
    "ends_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "throttle_pkey" PRIMARY KEY ("key")
);

CREATE TABLE "audit_entry" (
    "id" BIGSERIAL NOT NULL,
    "grant_id" UUID NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "action" TEXT NOT NULL,
    "path" TEXT,
    "refusal" TEXT,
    "ip" TEXT,

    CONSTRAINT "audit_entry_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "oauth_client" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "redirect_uris" TEXT[],
    "secret_digest" BYTEA,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "oauth_client_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "access_request" (
    "user_code" TEXT NOT NULL,
    "client_id" TEXT NOT NULL,
    "app" TEXT NOT NULL,
    "redirect_uri" TEXT,
    "state" TEXT,
    "code_challenge" TEXT,
    "code_digest" BYTEA,
    "terms" JSONB NOT NULL,
    "status" TEXT NOT NULL DEFAULT 'pending',
    "user_id" UUID,
    "grant_id" UUID,
    "polled_at" TIMESTAMPTZ(3),
    "expires_at" TIMESTAMPTZ(3) NOT NULL,

    CONSTRAINT "access_request_pkey" PRIMARY KEY ("user_code")
);

CREATE TABLE "webhook" (
    "id" UUID NOT NULL,
    "grant_id" UUID NOT NULL,
    "target" BYTEA NOT NULL,
    "generation" UUID NOT NULL,
    "number" BIGINT NOT NULL,
    "revision" INTEGER NOT NULL,
    "due_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "failures" INTEGER NOT NULL DEFAULT 0,
    "failing_since" TIMESTAMPTZ(3),
    "error" TEXT,
    "disabled" BOOLEAN NOT NULL DEFAULT false,
    "delivered_at" TIMESTAMPTZ(3),
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "webhook_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "command" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "grant_id" UUID,
    "kind" TEXT NOT NULL,
    "messages" INTEGER NOT NULL,
    "task_count" INTEGER NOT NULL,
    "key" TEXT,
    "fingerprint" TEXT,
    "ordinal" INTEGER NOT NULL,
    "dismissed" BOOLEAN NOT NULL DEFAULT false,
    "created_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "command_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "task" (
    "id" UUID NOT NULL,
    "number" BIGSERIAL NOT NULL,
    "command_id" UUID NOT NULL,
    "account_id" UUID NOT NULL,
    "lane" TEXT NOT NULL,
    "grant_revision" INTEGER,
    "plan" JSON NOT NULL,
    "raw" BYTEA,
    "status" TEXT NOT NULL DEFAULT 'pending',
    "begun" BOOLEAN NOT NULL DEFAULT false,
    "delivery" TEXT,
    "error" TEXT,
    "error_code" TEXT,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "queued_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "due_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "sent_at" TIMESTAMPTZ(3),
    "finished_at" TIMESTAMPTZ(3),

    CONSTRAINT "task_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "vocabulary" (
    "user_id" UUID NOT NULL,
    "phrases" JSONB NOT NULL,
    "synonyms" JSONB NOT NULL,

    CONSTRAINT "vocabulary_pkey" PRIMARY KEY ("user_id")
);

CREATE TABLE "rebuild" (
    "only" BOOLEAN NOT NULL DEFAULT true,
    "requested" INTEGER NOT NULL DEFAULT 1,
    "started" INTEGER NOT NULL DEFAULT 0,

    CONSTRAINT "rebuild_pkey" PRIMARY KEY ("only")
);

CREATE TABLE "log_home" (
    "only" BOOLEAN NOT NULL DEFAULT true,
    "kind" TEXT NOT NULL DEFAULT 'postgres',
    "topic" TEXT,
    "claim" UUID NOT NULL DEFAULT gen_random_uuid(),

    CONSTRAINT "log_home_pkey" PRIMARY KEY ("only")
);

CREATE TABLE "event" (
    "position" BIGINT NOT NULL,
    "stream" UUID NOT NULL,
    "epoch" INTEGER NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL,
    "type" TEXT NOT NULL,
    "version" SMALLINT NOT NULL,
    "data" JSON NOT NULL,

    CONSTRAINT "event_pkey" PRIMARY KEY ("position")
);

CREATE TABLE "event_head" (
    "only" BOOLEAN NOT NULL DEFAULT true,
    "position" BIGINT NOT NULL,

    CONSTRAINT "event_head_pkey" PRIMARY KEY ("only")
);

CREATE TABLE "blob_chunk" (
    "account_id" UUID NOT NULL,
    "hash" BYTEA NOT NULL,
    "number" INTEGER NOT NULL,
    "pin" INTEGER NOT NULL,
    "written_at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "data" BYTEA NOT NULL,

    CONSTRAINT "blob_chunk_pkey" PRIMARY KEY ("account_id","hash","number")
);

CREATE TABLE "blob_erasure" (
    "account_id" UUID NOT NULL,
    "hash" BYTEA NOT NULL,
    "epoch" INTEGER NOT NULL,

    CONSTRAINT "blob_erasure_pkey" PRIMARY KEY ("account_id","hash")
);

CREATE TABLE "projection"."generation" (
    "id" UUID NOT NULL,

    CONSTRAINT "generation_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "projection"."position" (
    "partition" INTEGER NOT NULL,
    "position" BIGINT NOT NULL,
    "previous" BIGINT NOT NULL DEFAULT 0,

    CONSTRAINT "position_pkey" PRIMARY KEY ("partition")
);

CREATE TABLE "projection"."stream" (
    "account_id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "epoch" INTEGER NOT NULL,
    "keep" BOOLEAN NOT NULL,
    "own_addresses" TEXT[],
    "source" TEXT,

    CONSTRAINT "stream_pkey" PRIMARY KEY ("account_id")
);

CREATE TABLE "projection"."folder" (
    "id" INTEGER NOT NULL,
    "account_id" UUID NOT NULL,
    "path" TEXT NOT NULL,
    "role" TEXT,
    "present" BOOLEAN NOT NULL,
    "checkpoint" JSONB,
    "settled" BOOLEAN NOT NULL,

    CONSTRAINT "folder_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "projection"."placement" (
    "folder_id" INTEGER NOT NULL,
    "uid_validity" BIGINT NOT NULL,
    "uid" BIGINT NOT NULL,
    "message_id" UUID NOT NULL,
    "flags" TEXT[],

    CONSTRAINT "placement_pkey" PRIMARY KEY ("folder_id","uid","uid_validity")
);

CREATE TABLE "projection"."message" (
    "id" UUID NOT NULL,
    "user_id" UUID NOT NULL,
    "account_id" UUID NOT NULL,
    "thread_id" UUID NOT NULL,
    "date" TIMESTAMPTZ(3) NOT NULL,
    "dated" BOOLEAN NOT NULL,
    "received_at" TIMESTAMPTZ(3) NOT NULL,
    "size" BIGINT NOT NULL,
    "has_attachments" BOOLEAN NOT NULL,
    "headers_only" BOOLEAN NOT NULL,
    "folder_ids" INTEGER[],
    "read_in" INTEGER[],
    "flagged_in" INTEGER[],
    "blob" BYTEA NOT NULL,
    "thread_keys" UUID[],
    "sender" TEXT,
    "addresses" TEXT[],
    "people" TEXT NOT NULL,
    "subject" TEXT,
    "header_message_id" TEXT,
    "snippet" TEXT NOT NULL,
    "participants" JSON NOT NULL,
    "attachments" JSON NOT NULL,

    CONSTRAINT "message_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "projection"."search_text" (
    "message_id" UUID NOT NULL,
    "subject" TEXT NOT NULL,
    "sender" TEXT NOT NULL,
    "recipients" TEXT NOT NULL,
    "body" TEXT NOT NULL,

    CONSTRAINT "search_text_pkey" PRIMARY KEY ("message_id")
);

CREATE TABLE "projection"."tally" (
    "user_id" UUID NOT NULL,
    "account_id" UUID NOT NULL,
    "key" BYTEA NOT NULL,
    "folder_ids" INTEGER[],
    "read_in" INTEGER[],
    "sender" TEXT,
    "messages" INTEGER NOT NULL,

    CONSTRAINT "tally_pkey" PRIMARY KEY ("user_id","account_id","key")
);

CREATE TABLE "projection"."thread_key" (
    "key" UUID NOT NULL,
    "message_id" UUID NOT NULL,

    CONSTRAINT "thread_key_pkey" PRIMARY KEY ("key","message_id")
);

CREATE TABLE "projection"."feed" (
    "user_id" UUID NOT NULL,
    "head" BIGINT NOT NULL,
    "floor" BIGINT NOT NULL,

    CONSTRAINT "feed_pkey" PRIMARY KEY ("user_id")
);

CREATE TABLE "projection"."change" (
    "user_id" UUID NOT NULL,
    "number" BIGINT NOT NULL,
    "at" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "message_id" UUID NOT NULL,
    "account_id" UUID NOT NULL,
    "backfill" BOOLEAN NOT NULL,
    "sender" TEXT,
    "addresses" TEXT[],
    "root_key" UUID NOT NULL,
    "was_thread_id" UUID,
    "was_received_at" TIMESTAMPTZ(3),
    "was_folder_ids" INTEGER[],
    "was_read_in" INTEGER[],
    "was_flagged_in" INTEGER[],
    "now_thread_id" UUID,
    "now_received_at" TIMESTAMPTZ(3),
    "now_folder_ids" INTEGER[],
    "now_read_in" INTEGER[],
    "now_flagged_in" INTEGER[],

    CONSTRAINT "change_pkey" PRIMARY KEY ("user_id","number")
);

CREATE UNIQUE INDEX "app_user_name_key" ON "app_user"("name");

CREATE UNIQUE INDEX "account_user_id_name_key" ON "account"("user_id", "name");

CREATE UNIQUE INDEX "device_account_id_key" ON "device"("account_id");

CREATE UNIQUE INDEX "device_token_digest_key" ON "device"("token_digest");

CREATE INDEX "intake_account_id_id_idx" ON "intake"("account_id", "id");

CREATE INDEX "sighting_match_key_idx" ON "sighting"("match_key");

CREATE INDEX "import_account_id_created_at_idx" ON "import"("account_id", "created_at");

CREATE UNIQUE INDEX "app_grant_hash_digest_key" ON "app_grant"("hash_digest");

CREATE INDEX "app_grant_client_id_idx" ON "app_grant"("client_id");

CREATE INDEX "app_grant_user_id_created_at_idx" ON "app_grant"("user_id", "created_at");

CREATE UNIQUE INDEX "user_token_digest_key" ON "user_token"("digest");

CREATE INDEX "user_token_user_id_idx" ON "user_token"("user_id");

CREATE INDEX "audit_entry_grant_id_id_idx" ON "audit_entry"("grant_id", "id");

CREATE UNIQUE INDEX "access_request_code_digest_key" ON "access_request"("code_digest");

CREATE INDEX "webhook_grant_id_idx" ON "webhook"("grant_id");

CREATE INDEX "command_user_id_created_at_idx" ON "command"("user_id", "created_at");

CREATE UNIQUE INDEX "command_key_ordinal_key" ON "command"("key", "ordinal");

CREATE INDEX "task_account_id_lane_number_idx" ON "task"("account_id", "lane", "number") WHERE (status = 'pending'::text);

CREATE INDEX "task_command_id_idx" ON "task"("command_id");

CREATE UNIQUE INDEX "folder_account_id_path_idx" ON "projection"."folder"("account_id", "path");

CREATE INDEX "placement_message_id_idx" ON "projection"."placement"("message_id");

CREATE INDEX "message_user_id_date_id_idx" ON "projection"."message"("user_id", "date", "id");

CREATE INDEX "message_thread_id_idx" ON "projection"."message"("thread_id");

CREATE INDEX "message_folder_ids_idx" ON "projection"."message" USING GIN ("folder_ids");

CREATE INDEX "message_addresses_idx" ON "projection"."message" USING GIN ("addresses");

CREATE INDEX "message_people_idx" ON "projection"."message" USING GIN ("people" gin_trgm_ops);

CREATE INDEX "message_account_id_idx" ON "projection"."message"("account_id") WHERE (headers_only);

CREATE INDEX "message_user_id_date_id_idx1" ON "projection"."message"("user_id", "date", "id") WHERE (read_in <> folder_ids);

CREATE INDEX "message_addresses_idx1" ON "projection"."message" USING GIN ("addresses") WHERE (read_in <> folder_ids);

ALTER TABLE "account" ADD CONSTRAINT "account_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "app_user"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

ALTER TABLE "sync_status" ADD CONSTRAINT "sync_status_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "device" ADD CONSTRAINT "device_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "intake" ADD CONSTRAINT "intake_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "import" ADD CONSTRAINT "import_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "import_chunk" ADD CONSTRAINT "import_chunk_import_id_fkey" FOREIGN KEY ("import_id") REFERENCES "import"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "pop3_key" ADD CONSTRAINT "pop3_key_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "lease" ADD CONSTRAINT "lease_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "app_grant" ADD CONSTRAINT "app_grant_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "app_user"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "user_token" ADD CONSTRAINT "user_token_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "app_user"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "audit_entry" ADD CONSTRAINT "audit_entry_grant_id_fkey" FOREIGN KEY ("grant_id") REFERENCES "app_grant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "access_request" ADD CONSTRAINT "access_request_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "app_user"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "webhook" ADD CONSTRAINT "webhook_grant_id_fkey" FOREIGN KEY ("grant_id") REFERENCES "app_grant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "command" ADD CONSTRAINT "command_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "app_user"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "command" ADD CONSTRAINT "command_grant_id_fkey" FOREIGN KEY ("grant_id") REFERENCES "app_grant"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "task" ADD CONSTRAINT "task_command_id_fkey" FOREIGN KEY ("command_id") REFERENCES "command"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "task" ADD CONSTRAINT "task_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "vocabulary" ADD CONSTRAINT "vocabulary_user_id_fkey" FOREIGN KEY ("user_id") REFERENCES "app_user"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "blob_erasure" ADD CONSTRAINT "blob_erasure_account_id_fkey" FOREIGN KEY ("account_id") REFERENCES "account"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- What the Prisma schema cannot express.

CREATE SEQUENCE folder_id_seq AS integer;

INSERT INTO log_home DEFAULT VALUES;
INSERT INTO event_head (position) VALUES (0);
INSERT INTO projection.generation (id) VALUES (gen_random_uuid());

-- Chunks are compressed already, and a usual mail fits in its row.
ALTER TABLE blob_chunk ALTER COLUMN data SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160);

-- An upload is gone again before a vacuum could be of use to it.
ALTER TABLE import_chunk ALTER COLUMN data SET STORAGE EXTERNAL, SET (toast.autovacuum_vacuum_insert_threshold = -1);

-- These are only ever read by key, and ANALYZE would run again and again during an import.
ALTER TABLE blob_chunk ALTER account_id SET STATISTICS 10, ALTER hash SET STATISTICS 10, ALTER number SET STATISTICS 10,
  ALTER pin SET STATISTICS 10, ALTER written_at SET STATISTICS 10, ALTER data SET STATISTICS 0;

ALTER TABLE projection.search_text ADD COLUMN terms tsvector GENERATED ALWAYS AS (
  array_to_tsvector(array_remove(string_to_array(subject || sender || recipients || body, ' '), ''))
) STORED;
CREATE INDEX search_text_terms_idx ON projection.search_text USING gin (terms);

-- Settings that CREATE TABLE … LIKE does not copy. A rebuild calls this for its new tables.
CREATE PROCEDURE tune_projection(target name) LANGUAGE plpgsql AS $$
BEGIN
  -- No plan depends on these, and sorting their samples is most of an ANALYZE.
  EXECUTE format('ALTER TABLE %I.message ALTER blob SET STATISTICS 0, ALTER snippet SET STATISTICS 0,
    ALTER thread_keys SET STATISTICS 0', target);
  -- Compressing usual mails costs a first sync more than it saves, and ANALYZE needs only the common terms.
  EXECUTE format('ALTER TABLE %I.search_text SET (toast_tuple_target = 8160),
    ALTER message_id SET STATISTICS 10, ALTER subject SET STATISTICS 0, ALTER sender SET STATISTICS 0,
    ALTER recipients SET STATISTICS 0, ALTER body SET STATISTICS 0, ALTER terms SET STATISTICS 30', target);
END $$;

CALL tune_projection('projection');
