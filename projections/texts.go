package projections

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/textpack"
)

type textRow struct {
	workspace domain.WorkspaceID
	domain.TextSaved
}

func (r *textRow) own() []byte {
	if r.Own.Account == "" {
		return nil
	}
	own, _ := json.Marshal(r.Own) //nolint:errchkjson // It was decoded from JSON.
	return own
}

// queueTexts stores texts by their record keys. That of an erased contact becomes a leftover.
func queueTexts(batch *pgx.Batch, texts map[string]textRow) {
	columns[textRow]{
		column(func(r *textRow) string { return string(r.workspace) }),
		column(func(r *textRow) string { return string(r.Contact) }),
		column(func(r *textRow) string { return string(r.Name) }),
		column(func(r *textRow) string { return string(r.Content) }),
		column(func(r *textRow) []byte { return r.Packed }),
		column((*textRow).own),
		column(func(r *textRow) string { return r.Route().Key(r.workspace) }),
		column(func(r *textRow) string { return domain.ErasureFinished{Contact: r.Contact}.Route().Key(r.workspace) }),
	}.queue(batch, slices.Collect(maps.Values(texts)), `
		WITH t AS (
			SELECT *, EXISTS (SELECT FROM documents d WHERE d.key = t.erasure) AS erased
			FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::bytea[], $6::jsonb[], $7::text[], $8::text[])
				t (workspace, contact, name, content, packed, own, key, erasure)),
		late AS (INSERT INTO documents SELECT '`+leftoverPrefix+`' || key, '{}' FROM t WHERE erased ON CONFLICT DO NOTHING)
		INSERT INTO texts SELECT workspace, contact, name, content, coalesce(packed, ''), own FROM t WHERE NOT erased
		ON CONFLICT (workspace, contact, name) DO UPDATE SET content = excluded.content, packed = excluded.packed, own = excluded.own`)
}

// textEvent selects the event of the text t.
const textEvent = `jsonb_strip_nulls(to_jsonb(t)) || jsonb_build_object('packed', encode(t.packed, 'base64'))`

// Text is what was kept of a message to a contact.
type Text struct {
	Subject, Text string
	// Own is set for a mail that the mailbox's owner wrote.
	Own domain.OwnAnswer
	// Unreadable says that the templates which the text was packed against are lost.
	Unreadable bool
}

// Texts returns the texts of the messages to a contact. One may belong to a message that never left.
func (r Reader) Texts(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) (map[domain.TextName]Text, error) {
	var (
		saved     domain.TextSaved
		templates *domain.Content
	)
	texts := map[domain.TextName]Text{}
	err := r.each(ctx, "the sent texts", `
		SELECT `+textEvent+`, CASE WHEN t.content = '' THEN '{}' ELSE c.content END
		FROM texts t LEFT JOIN contents c ON c.workspace = t.workspace AND c.id = t.content COLLATE "default"
		WHERE t.workspace = $1 AND t.contact = $2`, []any{workspace, contact}, []any{&saved, &templates},
		func() error {
			text := Text{Own: saved.Own, Unreadable: true}
			if templates != nil {
				message, err := textpack.Unpack(*templates, saved.Packed)
				text.Subject, text.Text, text.Unreadable = message.Subject, message.Text, err != nil
			}
			texts[saved.Name], saved, templates = text, domain.TextSaved{}, nil
			return nil
		})
	return texts, err
}
