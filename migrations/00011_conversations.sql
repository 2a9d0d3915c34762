-- +goose Up

-- The first three are empty for a reply that the first release stored.
ALTER TABLE replies
    ADD COLUMN kind       text NOT NULL DEFAULT '',
    ADD COLUMN account    text COLLATE "C" NOT NULL DEFAULT '',
    ADD COLUMN campaign   text COLLATE "C" NOT NULL DEFAULT '',
    -- When the provider got it, which may be long before the log did.
    ADD COLUMN written_at timestamptz,
    -- The rest of its event.
    ADD COLUMN details    jsonb NOT NULL DEFAULT '{}',
    ADD COLUMN words      tsvector;
UPDATE replies SET written_at = at;
ALTER TABLE replies ALTER COLUMN written_at SET NOT NULL;

CREATE INDEX replies_newest ON replies (workspace, written_at, reply);
CREATE INDEX replies_by_id ON replies USING hash (reply);
CREATE INDEX replies_by_word ON replies USING gin (words) WITH (gin_pending_list_limit = 256);

-- The subject and text of each message to a contact.
CREATE TABLE texts (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    name      text COLLATE "C" NOT NULL,
    content   text  NOT NULL,
    packed    bytea NOT NULL,
    own       jsonb,
    PRIMARY KEY (workspace, contact, name)
);

-- A row for each contact that a message has come from.
CREATE TABLE conversations (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    -- What the contact's machine says, or NULL while it knows of no message.
    marks     jsonb,
    -- All that follows is derived from the marks, the replies and the texts. The kind is empty while there is no message.
    kind       text    NOT NULL DEFAULT '',
    latest     text    NOT NULL DEFAULT '',
    latest_at  timestamptz,
    messages   int     NOT NULL DEFAULT 0,
    replies    int     NOT NULL DEFAULT 0,
    campaigns  text[]  NOT NULL DEFAULT '{}',
    accounts   text[]  NOT NULL DEFAULT '{}',
    label      text    NOT NULL DEFAULT '',
    unread     boolean NOT NULL DEFAULT false,
    unanswered boolean NOT NULL DEFAULT false,
    done       boolean NOT NULL DEFAULT false,
    wakes_at   timestamptz,
    rank_at    timestamptz,
    -- By this database's clock, so that a reader who polls misses nothing that was projected late.
    updated_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (workspace, contact)
);

CREATE INDEX conversations_newest ON conversations (workspace, kind, done, rank_at, contact);
CREATE INDEX conversations_unread ON conversations (workspace, rank_at, contact) INCLUDE (wakes_at) WHERE unread AND NOT done;
CREATE INDEX conversations_labelled ON conversations (workspace, label, rank_at, contact) WHERE label <> '';
CREATE INDEX conversations_snoozed ON conversations (workspace, wakes_at) WHERE wakes_at IS NOT NULL;
CREATE INDEX conversations_updated ON conversations (workspace, updated_at, contact);
CREATE INDEX conversations_by_campaign ON conversations USING gin (campaigns) WITH (gin_pending_list_limit = 256);
CREATE INDEX conversations_by_account ON conversations USING gin (accounts) WITH (gin_pending_list_limit = 256);

-- The marks and the words are made in Go, before the server starts.
INSERT INTO stale_enrollment_rows SELECT true WHERE EXISTS (SELECT FROM enrollments) ON CONFLICT DO NOTHING;
