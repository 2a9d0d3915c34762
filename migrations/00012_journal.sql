-- +goose Up

-- Lines that only grow, kept a page to a row so that no event costs a row. The key says which lines:
--   journal/CONTACT    the start of a contact's journal
--   records/TOPIC      which contact each record is about, by the hour
--   strays/CONTACT     the few records that their hour would not lead to
--   gates/TOPIC/ID     what an account or a campaign had closed, by the day
--   unindexed/TOPIC    for each partition (the period), the offset (the page) at which records/ begins
CREATE TABLE journal_pages (
    key    text COLLATE "C" NOT NULL,
    period bigint NOT NULL,
    page   bigint NOT NULL,
    lines  bytea  NOT NULL,
    PRIMARY KEY (key, period, page)
) WITH (fillfactor = 80);

INSERT INTO journal_pages SELECT 'unindexed/' || topic, partition, next_offset, '' FROM cursors WHERE topic = 'enrollments';

-- Pages are cut by length alone, so they are the same wherever the batches ended.
-- +goose StatementBegin
CREATE FUNCTION turn_journal_pages() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    size  constant int := 1000;
    pages constant int := (length(NEW.journal) - 1) / size;
    first constant bigint := (SELECT count(*) FROM journal_pages WHERE key = 'journal/' || NEW.key);
BEGIN
    IF pages > 0 THEN
        INSERT INTO journal_pages
        SELECT 'journal/' || NEW.key, 0, first + n, convert_to(substr(NEW.journal, n * size + 1, size), 'UTF8')
        FROM generate_series(0, pages - 1) n;
        UPDATE machine_states SET journal = substr(journal, pages * size + 1) WHERE topic = NEW.topic AND key = NEW.key;
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd

-- A trigger costs the other rows only this test, where a second statement would look each of them up again.
CREATE TRIGGER turn_journal_pages AFTER INSERT OR UPDATE OF journal ON machine_states
    FOR EACH ROW WHEN (octet_length(NEW.journal) > 1000) EXECUTE FUNCTION turn_journal_pages();

-- The catalog can be read by what an entry is about, and as a list of changes.
ALTER TABLE catalog_entries
    ADD workspace text COLLATE "C" NOT NULL DEFAULT '',
    ADD subject   text COLLATE "C" NOT NULL DEFAULT '',
    -- The server made the entry by itself, and it changes no setting.
    ADD routine   boolean NOT NULL DEFAULT false;

UPDATE catalog_entries SET (workspace, subject, routine) = (
    SELECT e->>'workspace', coalesce(e->>'subject', ''),
        e->>'type' IN ('sendledger.log.created.v1', 'sendledger.sweep.recorded.v1', 'sendledger.reminder.fired.v1')
    FROM (SELECT convert_from(event, 'UTF8')::json) decoded (e));

CREATE INDEX catalog_subjects ON catalog_entries (workspace, subject, revision) WHERE NOT routine;
CREATE INDEX catalog_changes ON catalog_entries (workspace, revision) WHERE NOT routine;
