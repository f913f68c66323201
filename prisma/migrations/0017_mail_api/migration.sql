ALTER TABLE account ADD COLUMN aliases text[] DEFAULT '{}', ADD COLUMN signature text;

CREATE TABLE erased_message (
  account_id uuid NOT NULL REFERENCES account ON DELETE CASCADE ON UPDATE CASCADE,
  message_id uuid NOT NULL,
  PRIMARY KEY (account_id, message_id)
);

DROP INDEX task_caller_id_idx;
CREATE INDEX ON task (caller_id) WHERE status = 'pending' OR status = 'awaiting' OR status = 'scheduled' OR raw IS NOT NULL;
CREATE INDEX ON task (due_at) WHERE status = 'scheduled';

ALTER TABLE projection.message ADD COLUMN bounce_of text, ADD COLUMN bounces json;
CREATE INDEX ON projection.message (bounce_of) WHERE bounce_of IS NOT NULL;
