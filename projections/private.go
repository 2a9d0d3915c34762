package projections

import (
	"context"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

type personRow struct {
	workspace domain.WorkspaceID
	domain.PersonSaved
}

type addressRow struct {
	workspace domain.WorkspaceID
	address   string
	contact   domain.ContactID
}

// queuePrivate keeps saves and erasures in the order of the log.
func queuePrivate(batch *pgx.Batch, facts []Fact) {
	start := 0
	for i, fact := range facts {
		if fact.Erased != "" {
			queueSaves(batch, facts[start:i])
			queueErasure(batch, fact.Erased)
			start = i + 1
		}
	}
	queueSaves(batch, facts[start:])
	queueChangedPeople(batch, facts)
	queueSummaries(batch, touchedConversations(facts))
}

func queueErasure(batch *pgx.Batch, key string) {
	part := append(strings.Split(key, "/"), "", "", "")
	switch workspace, kind, contact := part[0], part[1], part[2]; kind {
	case "contact":
		batch.Queue(`DELETE FROM people WHERE workspace = $1 AND contact = $2`, workspace, contact)
		batch.Queue(`DELETE FROM addresses WHERE workspace = $1 AND contact = $2`, workspace, contact)
	case "member":
		batch.Queue(`DELETE FROM members WHERE workspace = $1 AND contact = $2`, workspace, contact)
	case "entry":
		batch.Queue(`DELETE FROM entries WHERE workspace = $1 AND id = $2`, workspace, contact)
	case "reply":
		batch.Queue(`DELETE FROM replies WHERE workspace = $1 AND contact = $2 AND reply = $3`, workspace, contact, part[3])
	case "text":
		batch.Queue(`DELETE FROM texts WHERE workspace = $1 AND contact = $2 AND name = $3`, workspace, contact, part[3])
	default:
		batch.Queue(`DELETE FROM documents WHERE key = $1`, key)
	}
	batch.Queue(`DELETE FROM documents WHERE key = $1`, leftoverPrefix+key)
}

func queueSaves(batch *pgx.Batch, facts []Fact) {
	var (
		people    []personRow
		addresses []addressRow
		// One statement may touch a row only once, so a later record replaces an earlier.
		index = map[string]int{}
		calls = map[string]callRecord{}
		texts = map[string]textRow{}
	)
	for _, fact := range facts {
		switch event := fact.Event.(type) {
		case domain.PersonSaved:
			if i, seen := index[fact.Key()]; seen {
				people[i].PersonSaved = event
			} else {
				index[fact.Key()], people = len(people), append(people, personRow{fact.Workspace, event})
			}
			for _, address := range append(event.Person.Addresses(), event.Former...) {
				addresses = append(addresses, addressRow{fact.Workspace, address, event.Contact})
			}
		case domain.MemberSaved:
			batch.Queue(`
				INSERT INTO members VALUES ($1, $2, $3, $4)
				ON CONFLICT (workspace, contact) DO UPDATE SET url = excluded.url,
					member = excluded.member`, fact.Workspace, event.Contact, event.URL, event.Member)
			queueLateRows(batch, fact.Workspace, event.Contact)
		case domain.ReplySaved:
			queueReply(batch, fact, event)
			queueLateRows(batch, fact.Workspace, event.Contact)
		case domain.TextSaved:
			texts[fact.Key()] = textRow{fact.Workspace, event}
		case domain.TokenSaved:
			batch.Queue(`
				INSERT INTO tokens AS t VALUES ($1, $2, $3, $4, $5, $6)
				ON CONFLICT (id) DO UPDATE SET revoked = t.revoked OR excluded.revoked`, event.ID, fact.Workspace, event.Name, event.Role,
				fact.Time, event.Revoked)
		case domain.EntrySaved:
			batch.Queue(
				`INSERT INTO entries VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING`, fact.Workspace, event.ID, event.Entry, fact.Time,
			)
		case domain.ContentSaved:
			batch.Queue(`INSERT INTO contents VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`, fact.Workspace, event.ID, event.Content)
		case domain.ConnectionSaved:
			batch.Queue(`
				INSERT INTO connections VALUES ($1, $2, coalesce($3, ''::bytea))
				ON CONFLICT (workspace, account) DO UPDATE SET sealed = excluded.sealed`, fact.Workspace, event.Account, event.Sealed)
		case domain.MailSaved:
			calls[fact.Key()] = newCallRecord(fact, event.Contact)
		case domain.RefusalSaved:
			calls[fact.Key()] = newCallRecord(fact, event.Contact)
		case domain.SeatIDsSaved:
			calls[fact.Key()] = newCallRecord(fact, event.Contact)
		case domain.ErasureFinished:
			queueErasureEnd(batch, fact, event.Contact)
		case nil:
		default:
			// A record that is only ever read by its key needs no table of its own.
			if event.Route().Topic == domain.TopicPrivate {
				batch.Queue(
					`INSERT INTO documents VALUES ($1, $2) ON CONFLICT (key) DO UPDATE SET document = excluded.document`, fact.Key(), event,
				)
			}
		}
	}
	queueCallRecords(batch, calls)
	queueTexts(batch, texts)
	queuePeople(batch, people)
	// An address stays with the first contact that had it.
	columns[addressRow]{
		column(func(r *addressRow) string { return string(r.workspace) }),
		column(func(r *addressRow) string { return r.address }),
		column(func(r *addressRow) string { return string(r.contact) }),
	}.queue(batch, addresses, `
		INSERT INTO addresses SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) a (workspace, address, contact)
		WHERE octet_length(address) <= 2000 ON CONFLICT DO NOTHING`)
}

func queuePeople(batch *pgx.Batch, people []personRow) {
	columns[personRow]{
		column(func(r *personRow) string { return string(r.workspace) }),
		column(func(r *personRow) string { return string(r.Contact) }),
		column(func(r *personRow) domain.Person { return r.Person }),
		column(func(r *personRow) string { return personWords(r.Person) }),
	}.queue(batch, people, `
		INSERT INTO people SELECT workspace, contact, person, words::tsvector
		FROM unnest($1::text[], $2::text[], $3::jsonb[], $4::text[]) p (workspace, contact, person, words)
		ON CONFLICT (workspace, contact) DO UPDATE SET person = excluded.person, words = excluded.words`)
}

// FieldNames returns the names of the fields that any of some contacts has.
func (r Reader) FieldNames(ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID) ([]string, error) {
	return all[string](ctx, r, "the contacts' fields", `
		SELECT DISTINCT jsonb_object_keys(person->'fields') FROM people WHERE workspace = $1 AND contact = ANY($2)`, workspace, contacts)
}

// Erased returns those of some contacts whose erasure is finished.
func (r Reader) Erased(ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID) ([]domain.ContactID, error) {
	if len(contacts) == 0 {
		return nil, nil
	}
	keys := make([]string, len(contacts))
	for i, contact := range contacts {
		keys[i] = domain.ErasureFinished{Contact: contact}.Route().Key(workspace)
	}
	return all[domain.ContactID](ctx, r, "the erasures", `SELECT split_part(key, '/', 3) FROM documents WHERE key = ANY($1)`, keys)
}

// People returns the details of contacts. An unknown contact is absent.
func (r Reader) People(
	ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID,
) (map[domain.ContactID]domain.Person, error) {
	var (
		contact domain.ContactID
		person  domain.Person
	)
	people := make(map[domain.ContactID]domain.Person, len(contacts))
	err := r.each(ctx, "contact details", `SELECT contact, person FROM people WHERE workspace = $1 AND contact = ANY($2)`,
		[]any{workspace, contacts}, []any{&contact, &person},
		func() error { people[contact], person = person, domain.Person{}; return nil })
	return people, err
}

// ContactsAt returns the contact that each normalised address belongs to. An unknown address is absent.
func (r Reader) ContactsAt(ctx context.Context, workspace domain.WorkspaceID, addresses []string) (map[string]domain.ContactID, error) {
	var (
		address string
		contact domain.ContactID
	)
	contacts := make(map[string]domain.ContactID, len(addresses))
	err := r.each(ctx, "addresses", `SELECT address, contact FROM addresses WHERE workspace = $1 AND address = ANY($2)`,
		[]any{workspace, addresses}, []any{&address, &contact},
		func() error { contacts[address] = contact; return nil })
	return contacts, err
}

// AddressesOf returns every address that leads to each of the contacts.
func (r Reader) AddressesOf(
	ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID,
) (map[domain.ContactID][]string, error) {
	var (
		contact domain.ContactID
		address string
	)
	addresses := map[domain.ContactID][]string{}
	err := r.each(ctx, "addresses", `SELECT contact, address FROM addresses WHERE workspace = $1 AND contact = ANY($2)`,
		[]any{workspace, contacts}, []any{&contact, &address},
		func() error { addresses[contact] = append(addresses[contact], address); return nil })
	return addresses, err
}

// Content returns a step's templates, or [ErrNotFound].
func (r Reader) Content(ctx context.Context, workspace domain.WorkspaceID, id domain.ContentID) (domain.Content, error) {
	return one[domain.Content](
		ctx, r, "the step's templates", `SELECT content FROM contents WHERE workspace = $1 AND id = $2`, workspace, id,
	)
}

// Connection returns an account's sealed connection settings, or [ErrNotFound].
func (r Reader) Connection(ctx context.Context, workspace domain.WorkspaceID, account domain.AccountID) ([]byte, error) {
	return one[[]byte](
		ctx, r, "the account's connection", `SELECT sealed FROM connections WHERE workspace = $1 AND account = $2`, workspace, account,
	)
}

// Document returns the last private record with the key of one, or [ErrNotFound].
func Document[Event domain.Event](ctx context.Context, r Reader, workspace domain.WorkspaceID, like Event) (Event, error) {
	route := like.Route()
	return one[Event](ctx, r, route.Subject, `SELECT document FROM documents WHERE key = $1`, route.Key(workspace))
}
