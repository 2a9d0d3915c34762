package projections

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// queueReply stores a received message. The first record of one wins, since a mail can be read twice.
func queueReply(batch *pgx.Batch, fact Fact, reply domain.ReplySaved) {
	// The first release's rows have lost the provider's time, and a rebuild must order them as before.
	writtenAt := fact.Time
	if reply.Kind != "" {
		writtenAt = domain.Sooner(reply.At, fact.Time)
	}
	details := reply
	details.Text = ""
	batch.Queue(`
		INSERT INTO replies VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10,
			CASE WHEN $7 = '' THEN '{}' ELSE $11::jsonb - '{contact,reply,text,automatic}'::text[] END, $12::text::tsvector)
		ON CONFLICT DO NOTHING`,
		fact.Workspace, reply.Contact, reply.Reply, reply.Text, fact.Time, reply.Automatic, reply.Kind,
		bounded(reply.Account), bounded(reply.Campaign), writtenAt, details, replyWords(reply))
}

func replyWords(reply domain.ReplySaved) string {
	return wordVector(reply.From, reply.Name, reply.Subject, string(reply.Files), reply.Text)
}

// replyEvent selects the event of the reply r.
const replyEvent = `r.details || jsonb_build_object('contact', r.contact, 'reply', r.reply, 'text', r.text, 'automatic', r.automatic)`

// These read the reply r with the marks of its conversation c. The first release stored no kind,
// account or campaign. Its opt-outs are the replies that reached the log together with a suppression.
const (
	replyKind = `coalesce(c.marks->'corrections'->>r.reply, nullif(r.kind, ''), CASE
		WHEN r.automatic THEN 'auto_reply'
		WHEN (c.marks->>'opted_out_at')::timestamptz - r.at BETWEEN '0s' AND '5s' THEN 'opt_out'
		ELSE 'reply' END)`
	replyAccount  = `coalesce(nullif(r.account, ''), c.marks->>'account', '')`
	replyCampaign = `coalesce(nullif(r.campaign, ''), c.marks->>'campaign', '')`
)

// Reply is something that a contact wrote.
type Reply struct {
	ID        string    `json:"id"`
	At        time.Time `json:"at"`
	Text      string    `json:"text"`
	Automatic bool      `json:"automatic,omitempty"`
}

// Replies returns a contact's replies, in the order in which the log got them.
func (r Reader) Replies(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]Reply, error) {
	var (
		replies []Reply
		reply   Reply
	)
	err := r.each(ctx, "replies", `SELECT reply, at, text, automatic FROM replies WHERE workspace = $1 AND contact = $2 ORDER BY at, reply`,
		[]any{workspace, contact}, []any{&reply.ID, &reply.At, &reply.Text, &reply.Automatic},
		func() error { reply.At = reply.At.UTC(); replies = append(replies, reply); return nil })
	return replies, err
}

// Received is a received message as it stands now: its kind is the corrected one, and its time is never zero.
type Received struct {
	domain.ReplySaved
	// Corrected says that an operator has set the kind.
	Corrected bool `json:"corrected"`
	// AccountGuessed says that the record names no account, and that Account is the one which last wrote to the contact.
	AccountGuessed bool `json:"account_guessed"`
}

// received selects a [Received] from the reply r and its conversation c.
const received = replyEvent + ` || jsonb_build_object('at', r.written_at, 'kind', ` + replyKind + `, 'account', ` + replyAccount +
	`, 'campaign', ` + replyCampaign + `, 'corrected', c.marks->'corrections' ? r.reply, 'account_guessed', r.account = '')`

const repliesWithConversations = ` FROM replies r JOIN conversations c USING (workspace, contact) `

// ReceivedFrom returns all that was received from a contact, oldest first.
func (r Reader) ReceivedFrom(ctx context.Context, workspace domain.WorkspaceID, contact domain.ContactID) ([]Received, error) {
	return all[Received](ctx, r, "the received messages", `SELECT `+received+repliesWithConversations+`
		WHERE workspace = $1 AND contact = $2 ORDER BY r.written_at, r.at, r.reply`, workspace, contact)
}

// ReceivedByID returns one received message, or [ErrNotFound].
func (r Reader) ReceivedByID(ctx context.Context, workspace domain.WorkspaceID, id string) (Received, error) {
	return one[Received](ctx, r, "the received message", `SELECT `+received+repliesWithConversations+`
		WHERE workspace = $1 AND r.reply = $2`, workspace, id)
}

// deriveReplyWords makes the replies searchable that were stored before they had words.
func deriveReplyWords(ctx context.Context, tx pgx.Tx) error {
	type row struct {
		Workspace string `json:"workspace"`
		domain.ReplySaved
	}
	for after := (row{}); ; {
		rows, err := all[row](ctx, Reader{tx}, "the replies without words", `
			SELECT `+replyEvent+` || jsonb_build_object('workspace', workspace) FROM replies r
			WHERE (workspace, contact, reply) > ($1, $2, $3) AND words IS NULL ORDER BY workspace, contact, reply LIMIT $4`,
			after.Workspace, after.Contact, after.Reply, staleRowsBatch)
		if err != nil || len(rows) == 0 {
			return err
		}
		batch, touched := &pgx.Batch{}, make([]conversationKey, len(rows))
		for i, reply := range rows {
			touched[i] = conversationKey{domain.WorkspaceID(reply.Workspace), reply.Contact}
			batch.Queue(`UPDATE replies SET words = $4::text::tsvector WHERE (workspace, contact, reply) = ($1, $2, $3)`,
				reply.Workspace, reply.Contact, reply.Reply, replyWords(reply.ReplySaved))
		}
		queueSummaries(batch, touched)
		if err := tx.SendBatch(ctx, batch).Close(); err != nil {
			return err
		}
		after = rows[len(rows)-1]
	}
}
