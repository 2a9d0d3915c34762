-- +goose Up

-- What lists of contacts are read from. It is apart from the enrollments' rows, which change several times for each send:
-- a row here is written only when something changes that an operator sees.
CREATE TABLE positions (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    campaign  text COLLATE "C" NOT NULL,
    cohort    bigint NOT NULL,
    -- The accounts that have written to the contact, with spaces between them.
    accounts  text COLLATE "C" NOT NULL,
    -- These two are of the contact's first enrollment, so that all its rows stand together.
    added_at   timestamptz NOT NULL,
    list_order int NOT NULL,
    sent_at    timestamptz,
    -- By this database's clock, and the same for all rows of a contact.
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (workspace, contact, campaign)
) WITH (autovacuum_vacuum_scale_factor = 0.05);

CREATE INDEX positions_by_cohort ON positions (cohort, added_at, list_order, contact, accounts);
CREATE INDEX positions_updated ON positions (workspace, updated_at);
CREATE INDEX positions_sent ON positions (workspace, sent_at, contact) WHERE sent_at IS NOT NULL;

-- Running counts of the enrollments that are alike in all that a filter can ask. The id is a hash of those values.
CREATE TABLE cohorts (
    workspace   text COLLATE "C" NOT NULL,
    campaign    text COLLATE "C" NOT NULL,
    id          bigint NOT NULL,
    accounts    text COLLATE "C" NOT NULL,
    state       text COLLATE "C" NOT NULL,
    reason      text COLLATE "C" NOT NULL,
    step        text COLLATE "C" NOT NULL,
    reached     text COLLATE "C" NOT NULL,
    enrollments bigint NOT NULL,
    PRIMARY KEY (workspace, campaign, id, accounts)
) WITH (fillfactor = 30);

-- Whose mail came back, and from which mailbox it had gone.
CREATE TABLE bounces (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    campaign  text COLLATE "C" NOT NULL,
    step      text NOT NULL,
    account   text COLLATE "C" NOT NULL,
    at        timestamptz NOT NULL,
    PRIMARY KEY (workspace, contact, campaign, step)
);

CREATE INDEX bounces_by_account ON bounces (workspace, account, at);

-- The enrollments that go on, but are not in the queue.
CREATE INDEX enrollments_undated ON enrollments (workspace, campaign, status, reason, contact)
    WHERE due_at IS NULL AND status NOT IN ('finished', 'stopped', 'failed');

ALTER TABLE people ADD COLUMN words tsvector;
CREATE INDEX people_by_word ON people USING gin (words) WITH (gin_pending_list_limit = 1024);

-- The rows and the words are made in Go, before the server starts.
INSERT INTO stale_enrollment_rows SELECT true WHERE EXISTS (SELECT FROM people) OR EXISTS (SELECT FROM enrollments)
ON CONFLICT DO NOTHING;
