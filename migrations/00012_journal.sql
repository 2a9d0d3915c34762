-- +goose Up

-- The lines that no longer fit into a contact's journal.
CREATE TABLE journal_pages (
    key   text COLLATE "C" NOT NULL,
    page  int  NOT NULL,
    lines text NOT NULL,
    PRIMARY KEY (key, page)
);
