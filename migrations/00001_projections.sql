-- Everything here derives from the log, and can be dropped and rebuilt.

-- +goose Up

-- The log that this database was built from.
CREATE TABLE log_identity (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    log      text NOT NULL
);

CREATE TABLE cursors (
    topic       text   NOT NULL,
    partition   int    NOT NULL,
    next_offset bigint NOT NULL DEFAULT 0,
    marks       jsonb  NOT NULL DEFAULT '{}',
    -- Why the partition has stopped, if it has.
    halted      text   NOT NULL DEFAULT '',
    PRIMARY KEY (topic, partition)
) WITH (fillfactor = 20);

-- The fence. It raises an error, so that a stale owner's whole batch rolls back
-- without a further round trip.
-- +goose StatementBegin
CREATE FUNCTION move_cursor(_topic text, _partition int, _from bigint, _to bigint, _marks jsonb, _halted text)
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    UPDATE cursors SET next_offset = _to, marks = _marks, halted = _halted
    WHERE topic = _topic AND partition = _partition AND next_offset = _from;
    IF NOT FOUND THEN
        RAISE EXCEPTION 'stale owner of % partition %', _topic, _partition USING ERRCODE = 'SL001';
    END IF;
END $$;
-- +goose StatementEnd

CREATE TABLE machine_states (
    topic     text COLLATE "C" NOT NULL,
    key       text COLLATE "C" NOT NULL,
    partition int   NOT NULL,
    -- JSON, compressed when it is long. Only the machine reads it.
    state     bytea NOT NULL,
    -- Where the key's history begins, so that a replay need not read what came before.
    first_offset bigint NOT NULL,
    -- The heal sweeps that a contact is a candidate for.
    late_accepts       boolean NOT NULL,
    stuck_post_accepts boolean NOT NULL,
    -- A contact's latest events, a line each. The row is written anyway, so they cost no write of their own.
    journal text NOT NULL,
    PRIMARY KEY (topic, key)
) WITH (fillfactor = 70);

CREATE TABLE set_aside (
    topic         text   NOT NULL,
    partition     int    NOT NULL,
    record_offset bigint NOT NULL,
    reason        text   NOT NULL,
    PRIMARY KEY (topic, partition, record_offset)
);

CREATE TABLE catalog_entries (
    revision bigint PRIMARY KEY,
    event    bytea  NOT NULL
);

CREATE TABLE people (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    person    jsonb NOT NULL,
    PRIMARY KEY (workspace, contact)
);

CREATE TABLE addresses (
    workspace text COLLATE "C" NOT NULL,
    address   text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    PRIMARY KEY (workspace, address)
);

CREATE INDEX addresses_by_contact ON addresses (contact);

CREATE TABLE members (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    url       text NOT NULL,
    member    text COLLATE "C" NOT NULL,
    PRIMARY KEY (workspace, contact)
);

CREATE INDEX members_by_member ON members USING hash (member);

CREATE TABLE replies (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    reply     text NOT NULL,
    text      text NOT NULL,
    at        timestamptz NOT NULL,
    automatic boolean NOT NULL,
    PRIMARY KEY (workspace, contact, reply)
);

-- Small private records that are read whole, by their record key.
CREATE TABLE documents (
    key      text COLLATE "C" PRIMARY KEY,
    document jsonb NOT NULL
);

CREATE TABLE tokens (
    id        text PRIMARY KEY,
    workspace text NOT NULL,
    name      text NOT NULL,
    role      text NOT NULL,
    issued_at timestamptz NOT NULL,
    revoked   boolean NOT NULL
);

CREATE TABLE suppressed_contacts (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    reason    text NOT NULL,
    at        timestamptz NOT NULL,
    PRIMARY KEY (workspace, contact)
);

-- The suppression list's entries as they were given.
CREATE TABLE entries (
    workspace text COLLATE "C" NOT NULL,
    id        text COLLATE "C" NOT NULL,
    entry     text NOT NULL,
    at        timestamptz NOT NULL,
    PRIMARY KEY (workspace, id)
);

CREATE TABLE contents (
    workspace text  NOT NULL,
    id        text  NOT NULL,
    content   jsonb NOT NULL,
    PRIMARY KEY (workspace, id)
);

CREATE TABLE connections (
    workspace text  NOT NULL,
    account   text  NOT NULL,
    sealed    bytea NOT NULL,
    PRIMARY KEY (workspace, account)
);

-- One row for each enrollment. The rows with a due time are the priority queue.
CREATE TABLE enrollments (
    workspace text COLLATE "C" NOT NULL,
    contact   text COLLATE "C" NOT NULL,
    campaign  text COLLATE "C" NOT NULL,
    partition int  NOT NULL,
    status    text NOT NULL,
    reason    text NOT NULL,
    detail    text NOT NULL,
    step      text NOT NULL,
    content   text NOT NULL,
    revision  bigint NOT NULL,
    steps     bigint NOT NULL,
    action    text COLLATE "C" NOT NULL,
    account   text COLLATE "C" NOT NULL,
    priority  int     NOT NULL,
    retry     boolean NOT NULL,
    follow_up boolean NOT NULL,
    due_at    timestamptz,
    rank_at   timestamptz NOT NULL,
    list_order int NOT NULL,
    -- The live job, while it should still be sent.
    wanted_job text NOT NULL,
    -- The send that shows as unconfirmed.
    doubt     jsonb,
    PRIMARY KEY (workspace, campaign, contact)
) WITH (autovacuum_vacuum_scale_factor = 0.02);

CREATE INDEX enrollments_queue
    ON enrollments (workspace, campaign, action, account, priority, retry, follow_up, due_at, list_order)
    WHERE due_at IS NOT NULL;

-- The enrollments that an edit of their campaign may set moving.
CREATE INDEX enrollments_refreshable ON enrollments (workspace, campaign, revision)
    WHERE status = 'held' OR reason = 'cooldown';

CREATE INDEX enrollments_unconfirmed ON enrollments (workspace, campaign, contact) WHERE doubt IS NOT NULL;

-- Running counts, so that no total needs a scan.
CREATE TABLE enrollment_counts (
    workspace   text COLLATE "C" NOT NULL,
    campaign    text COLLATE "C" NOT NULL,
    status      text COLLATE "C" NOT NULL,
    step        text COLLATE "C" NOT NULL,
    reason      text COLLATE "C" NOT NULL,
    detail      text COLLATE "C" NOT NULL,
    action      text COLLATE "C" NOT NULL,
    account     text COLLATE "C" NOT NULL,
    priority    int     NOT NULL,
    retry       boolean NOT NULL,
    follow_up   boolean NOT NULL,
    -- Hours since 1970, or 0 for those with no due time.
    due_hour    int     NOT NULL,
    enrollments bigint  NOT NULL,
    PRIMARY KEY (workspace, campaign, status, step, reason, detail, action, account, priority, retry, follow_up, due_hour)
) WITH (fillfactor = 30);

CREATE TABLE job_counts (
    workspace text   NOT NULL,
    campaign  text   NOT NULL,
    day       date   NOT NULL,
    action    text   NOT NULL,
    status    text   NOT NULL,
    jobs      bigint NOT NULL,
    PRIMARY KEY (workspace, campaign, day, action, status)
) WITH (fillfactor = 50);

CREATE TABLE milestone_counts (
    workspace text   NOT NULL,
    campaign  text   NOT NULL,
    kind      text   NOT NULL,
    day       date   NOT NULL,
    step      text   NOT NULL,
    reached   bigint NOT NULL,
    PRIMARY KEY (workspace, campaign, kind, day, step)
) WITH (fillfactor = 50);

CREATE INDEX milestone_counts_bounces ON milestone_counts (workspace, day) WHERE kind = 'bounced';

-- A group without a row is pending while its run goes on, and skipped after that.
CREATE TABLE run_groups (
    workspace text   NOT NULL,
    run       bigint NOT NULL,
    number    int    NOT NULL,
    ending    jsonb  NOT NULL,
    PRIMARY KEY (workspace, run, number)
);

CREATE TABLE run_ends (
    workspace text   NOT NULL,
    run       bigint NOT NULL,
    ending    jsonb  NOT NULL,
    PRIMARY KEY (workspace, run)
);

-- Each campaign's part in each account: its live jobs and its last turn.
CREATE TABLE account_shares (
    workspace text   NOT NULL,
    account   text   NOT NULL,
    campaign  text   NOT NULL,
    action    text   NOT NULL,
    live      bigint NOT NULL,
    last_turn timestamptz,
    PRIMARY KEY (workspace, account, campaign, action)
) WITH (fillfactor = 50);

-- A lease only saves work: two holders at once send nothing twice.
CREATE UNLOGGED TABLE leases (
    name    text PRIMARY KEY,
    holder  text NOT NULL,
    expires timestamptz NOT NULL
);
