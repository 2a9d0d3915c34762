package projections

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/postgres"
)

const codeNoTable = "42P01"

// LogOf returns the id of the log that a database was built from, or "" if it was built from none.
func LogOf(ctx context.Context, url string) (string, error) {
	config, err := postgres.ParseConfig(url)
	if err != nil {
		return "", err
	}
	conn, err := config.Connect(ctx)
	var log string
	if err == nil {
		defer func() { _ = conn.Close(ctx) }()
		err = conn.QueryRow(ctx, `SELECT log FROM log_identity`).Scan(&log)
	}
	if err == nil || config.IsMissing(ctx, err) || hasCode(err, codeNoTable) || errors.Is(err, pgx.ErrNoRows) {
		return log, nil
	}
	return "", fmt.Errorf("read which log the database belongs to: %w", err)
}

// Salvage reads back what the projections hold, for a log that has lost records.
type Salvage struct{ read Reader }

// Salvage returns those reads.
func (r Reader) Salvage() Salvage { return Salvage{r} }

// Cursors returns every cursor.
func (s Salvage) Cursors(ctx context.Context) ([]Cursor, error) {
	return s.read.Cursors(ctx, domain.Topics()...)
}

// Catalog returns the value of each catalog record that was a fact, by its offset.
func (s Salvage) Catalog(ctx context.Context) (map[int64][]byte, error) {
	var (
		offset int64
		value  []byte
	)
	records := map[int64][]byte{}
	err := s.read.each(ctx, "the catalog", `SELECT revision, event FROM catalog_entries`, nil, []any{&offset, &value},
		func() error { records[offset] = value; return nil })
	return records, err
}

// States visits every machine of every workspace.
func (s Salvage) States(ctx context.Context, visit func(domain.WorkspaceID, domain.Route, domain.Machine)) error {
	workspaces, err := all[domain.WorkspaceID](ctx, s.read, "the workspaces", `SELECT DISTINCT split_part(key, '/', 1) FROM machine_states`)
	for _, id := range workspaces {
		if err == nil {
			err = s.read.EachState(ctx, id, func(route domain.Route, machine domain.Machine) { visit(id, route, machine) })
		}
	}
	return err
}

// RunEndings visits each [domain.GroupEnded] and [domain.RunEnded].
func (s Salvage) RunEndings(ctx context.Context, visit func(domain.Input)) error {
	return errors.Join(
		eachEvent[domain.GroupEnded](ctx, s.read, `SELECT workspace, now(), ending FROM run_groups`, visit),
		eachEvent[domain.RunEnded](ctx, s.read, `SELECT workspace, now(), ending FROM run_ends`, visit),
	)
}

// Private visits an event for each row that came from the private topic.
func (s Salvage) Private(ctx context.Context, visit func(domain.Input)) error {
	document := func(kind string) string {
		return `SELECT split_part(key, '/', 1), now(), document FROM documents WHERE split_part(key, '/', 2) = '` + kind + `'`
	}
	return errors.Join(
		eachEvent[domain.PersonSaved](ctx, s.read, `
			SELECT workspace, now(), jsonb_build_object('contact', contact, 'person', person, 'former', ARRAY(
				SELECT address FROM addresses a WHERE a.contact = p.contact AND a.workspace = p.workspace
				  AND address <> ALL(array_remove(ARRAY[person->>'email', person->>'linkedin', person->>'to'], NULL))))
			FROM people p`, visit),
		eachEvent[domain.MemberSaved](ctx, s.read, `SELECT workspace, now(), to_jsonb(m) FROM members m`, visit),
		eachEvent[domain.ReplySaved](ctx, s.read, `SELECT workspace, at, `+replyEvent+` FROM replies r`, visit),
		eachEvent[domain.TextSaved](ctx, s.read, `SELECT workspace, now(), `+textEvent+` FROM texts t`, visit),
		eachEvent[domain.TokenSaved](ctx, s.read, `SELECT workspace, issued_at, to_jsonb(t) FROM tokens t`, visit),
		eachEvent[domain.EntrySaved](ctx, s.read, `SELECT workspace, at, to_jsonb(e) FROM entries e`, visit),
		eachEvent[domain.ContentSaved](ctx, s.read, `SELECT workspace, now(), to_jsonb(c) FROM contents c`, visit),
		eachEvent[domain.ConnectionSaved](ctx, s.read, `
			SELECT workspace, now(), jsonb_build_object('account', account, 'sealed', encode(sealed, 'base64')) FROM connections`, visit),
		eachEvent[domain.CursorsSaved](ctx, s.read, document("cursors"), visit),
		eachEvent[domain.MailSaved](ctx, s.read, document("mail"), visit),
		eachEvent[domain.RefusalSaved](ctx, s.read, document("refusal"), visit),
		eachEvent[domain.LiftSaved](ctx, s.read, document("lift"), visit),
		eachEvent[domain.SeatIDsSaved](ctx, s.read, document("seat-ids"), visit),
		eachEvent[domain.ChatsRead](ctx, s.read, document("chats"), visit),
		eachEvent[domain.GroupsSaved](ctx, s.read, document("groups"), visit),
		eachEvent[domain.PartsSaved](ctx, s.read, document("parts"), visit),
		eachEvent[domain.WebhookStandingSaved](ctx, s.read, document("webhook-standing"), visit),
		eachEvent[domain.WebhookRetrySaved](ctx, s.read, document("webhook-retry"), visit),
		eachEvent[domain.WebhookOffsetsSaved](ctx, s.read, document("webhook-offsets"), visit),
	)
}

// eachEvent runs a query that selects a workspace, a time and an event's data.
func eachEvent[Event domain.Event](ctx context.Context, r Reader, sql string, visit func(domain.Input)) error {
	var (
		workspace domain.WorkspaceID
		at        time.Time
		data      []byte
	)
	what := strings.TrimPrefix(fmt.Sprintf("%T rows", *new(Event)), "domain.")
	return r.each(ctx, what, sql, nil, []any{&workspace, &at, &data}, func() error {
		var event Event
		if err := json.Unmarshal(data, &event); err != nil {
			return err
		}
		visit(domain.Input{Workspace: workspace, Time: at.UTC(), Event: event})
		return nil
	})
}
