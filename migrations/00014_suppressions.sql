-- +goose Up

-- The suppressed domains and contacts that a suppression follows from, so that lifting one finds the others.
ALTER TABLE suppressed_contacts ADD COLUMN sources text[] NOT NULL DEFAULT '{}';
CREATE INDEX suppressed_by_source ON suppressed_contacts USING gin (sources) WHERE sources <> '{}';
CREATE INDEX suppressed_newest ON suppressed_contacts (workspace, at, contact);
CREATE INDEX suppressed_by_reason ON suppressed_contacts (workspace, reason, at, contact);

CREATE INDEX entries_by_text ON entries (workspace, (entry COLLATE "C"));
CREATE INDEX entries_of_domains ON entries (workspace, at, id) WHERE entry LIKE '@%';

-- Written backwards, a domain and all below it are one range.
CREATE INDEX entries_by_domain ON entries (workspace, (reverse('.' || split_part(entry, '@', 2)) COLLATE "C")) WHERE entry LIKE '%@%';
CREATE INDEX addresses_by_domain ON addresses (workspace, (reverse('.' || split_part(address, '@', 2)) COLLATE "C"))
    WHERE address LIKE '%@%';

CREATE INDEX documents_lifts ON documents (split_part(key, '/', 1), split_part(key, '/', 4), key) WHERE split_part(key, '/', 2) = 'lift';

CREATE INDEX enrollments_stopped_by_colleague ON enrollments (workspace, campaign, company) WHERE reason = 'company_replied';
