-- What is here is not on the log. A rebuild leaves it alone, and only a backup of PostgreSQL saves it.

-- +goose Up

CREATE SCHEMA IF NOT EXISTS kept;

CREATE TABLE IF NOT EXISTS kept.media (
    workspace text  NOT NULL,
    sha256    text  NOT NULL,
    content   bytea NOT NULL,
    PRIMARY KEY (workspace, sha256)
);

-- What a run has had from its provider: its uploads, and the ids of its groups.
CREATE TABLE IF NOT EXISTS kept.run_setups (
    log    text   NOT NULL,
    run    bigint NOT NULL,
    sealed bytea  NOT NULL,
    PRIMARY KEY (log, run)
);

-- Requests to the process that holds a WhatsApp account's connection, and its answers.
CREATE TABLE IF NOT EXISTS kept.phone_requests (
    workspace text  NOT NULL,
    account   text  NOT NULL,
    kind      text  NOT NULL,
    id        text  NOT NULL,
    phone     text  NOT NULL,
    asked_at  timestamptz NOT NULL DEFAULT now(),
    answer    jsonb,
    PRIMARY KEY (workspace, account, kind)
);
