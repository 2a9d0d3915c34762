package projections

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// A conversation's row has two writers: the runner of the contact's machine brings the marks, and that of the private topic
// the messages. Each locks its rows in key order, and only then derives the summary from both. So whichever
// commits last has seen the other's part, and the result is the same in any order.

type conversationKey struct {
	workspace domain.WorkspaceID
	contact   domain.ContactID
}

var conversationKeys = columns[conversationKey]{
	column(func(k *conversationKey) string { return string(k.workspace) }),
	column(func(k *conversationKey) string { return string(k.contact) }),
}

// marks is what a conversation's summary needs of its contact's machine.
type marks struct {
	domain.Conversation
	// AnsweredAt is when the last answer was written that has not failed.
	AnsweredAt time.Time `json:"answered_at,omitzero"`
	OptedOutAt time.Time `json:"opted_out_at,omitzero"`
	// Campaign and Account stand in for those that a reply does not name.
	Campaign domain.CampaignID `json:"campaign,omitempty"`
	Account  domain.AccountID  `json:"account,omitempty"`
}

// hasMarks is false for most contacts, from whom nothing has come.
func hasMarks(contact *domain.Contact) bool {
	c := contact.Conversation
	marked := c.Label != "" || c.Done || !c.SnoozedUntil.IsZero() || c.Read+c.PutAway+len(c.Corrections)+len(c.Answers) > 0
	return len(contact.Enrollments) > 0 && (marked || len(contact.Replies) > 0)
}

func marksOf(contact *domain.Contact) []byte {
	if !hasMarks(contact) {
		return nil
	}
	m := marks{Conversation: contact.Conversation}
	for _, answer := range m.Answers {
		if answer.Status != domain.AnswerNotSent {
			m.AnsweredAt = answer.At
		}
	}
	if reason := contact.Suppression.Reason; reason == domain.ReasonUnsubscribed || reason == domain.ReasonComplained {
		m.OptedOutAt = contact.Suppression.At
	}
	last := slices.MaxFunc(contact.Enrollments, func(a, b *domain.Enrollment) int {
		if a.Replied != b.Replied {
			return map[bool]int{true: 1, false: -1}[a.Replied]
		}
		return a.LastSend.Compare(b.LastSend)
	})
	m.Campaign, m.Account = last.Campaign, cmp.Or(last.Accounts[domain.ChannelEmail], last.Accounts[domain.ChannelLinkedIn])
	encoded, _ := json.Marshal(m) //nolint:errchkjson // The state that holds it has just been encoded.
	return encoded
}

type marksRow struct {
	conversationKey
	marks []byte
}

// queueMarks stores what the contacts' machines say of their conversations.
func queueMarks(batch *pgx.Batch, entities []*Entity) {
	var (
		rows []marksRow
		keys []conversationKey
	)
	for _, entity := range entities {
		if contact, ok := entity.Machine.(*domain.Contact); ok {
			// A contact whose last mark has just been taken away still has its row to clear.
			if marks := marksOf(contact); marks != nil || entity.hadMarks {
				key := conversationKey{entity.Workspace, domain.ContactID(entity.Subject)}
				rows, keys = append(rows, marksRow{key, marks}), append(keys, key)
			}
		}
	}
	columns[marksRow]{
		column(func(r *marksRow) string { return string(r.workspace) }),
		column(func(r *marksRow) string { return string(r.contact) }),
		column(func(r *marksRow) []byte { return r.marks }),
	}.queue(batch, rows, `
		INSERT INTO conversations AS c (workspace, contact, marks)
		SELECT * FROM unnest($1::text[], $2::text[], $3::jsonb[]) k (workspace, contact, marks)
		ORDER BY workspace COLLATE "C", contact COLLATE "C"
		ON CONFLICT (workspace, contact) DO UPDATE SET marks = excluded.marks, updated_at = clock_timestamp()
		WHERE c.marks IS DISTINCT FROM excluded.marks`)
	conversationKeys.queue(batch, keys, summarise)
}

// touchedConversations lists the conversations whose messages some private records change.
func touchedConversations(facts []Fact) (keys []conversationKey) {
	for _, fact := range facts {
		switch event := fact.Event.(type) {
		case domain.ReplySaved:
			keys = append(keys, conversationKey{fact.Workspace, event.Contact})
		case domain.TextSaved:
			if event.Own.Account != "" {
				keys = append(keys, conversationKey{fact.Workspace, event.Contact})
			}
		case domain.ErasureFinished:
			keys = append(keys, conversationKey{fact.Workspace, event.Contact})
		case nil:
			if part := strings.Split(fact.Erased, "/"); len(part) > 2 && part[1] == "reply" {
				keys = append(keys, conversationKey{domain.WorkspaceID(part[0]), domain.ContactID(part[2])})
			}
		}
	}
	return keys
}

// queueSummaries derives conversations again after their messages have changed.
func queueSummaries(batch *pgx.Batch, keys []conversationKey) {
	// An update that changes nothing still locks its row.
	conversationKeys.queue(batch, keys, `
		INSERT INTO conversations (workspace, contact)
		SELECT DISTINCT workspace COLLATE "C", contact COLLATE "C" FROM unnest($1::text[], $2::text[]) k (workspace, contact) ORDER BY 1, 2
		ON CONFLICT (workspace, contact) DO UPDATE SET marks = NULL WHERE false`)
	conversationKeys.queue(batch, keys, summarise)
	// As a join, this is planned while the table is empty, and then goes through a whole index for each batch.
	conversationKeys.queue(batch, keys, `
		DELETE FROM conversations WHERE ctid = ANY(ARRAY(
			SELECT c.ctid FROM unnest($1::text[], $2::text[]) k (workspace, contact), LATERAL (
				SELECT ctid, kind, marks FROM conversations WHERE workspace = k.workspace AND contact = k.contact LIMIT 1) c
			WHERE c.kind = '' AND c.marks IS NULL))`)
}

const summaryColumns = `kind, latest, latest_at, messages, replies, campaigns, accounts, label, unread, unanswered, done, wakes_at, rank_at`

// summarise derives the summaries of the conversations $1 and $2. A conversation has the kind of its latest message
// from a person, so an auto-reply or a bounce that follows a reply hides nothing.
const summarise = `
	UPDATE conversations target SET (` + summaryColumns + `, updated_at) = (
		s.kind, s.latest, s.latest_at, s.messages, s.replies, s.campaigns, s.accounts, s.label, s.unread, s.unanswered, s.done,
		s.wakes_at, s.rank_at, clock_timestamp())
	FROM (SELECT DISTINCT * FROM unnest($1::text[], $2::text[])) k (workspace, contact), LATERAL (
		SELECT coalesce(latest.kind, '') AS kind, coalesce(latest.reply, '') AS latest, latest.written_at AS latest_at,
			(total.messages + own.messages)::int AS messages, total.replies::int, total.campaigns, total.accounts,
			coalesce(c.marks->>'label', '') AS label,
			coalesce(latest.kind = 'reply' AND total.replies > coalesce((c.marks->>'read')::int, 0), false) AS unread,
			coalesce(latest.kind = 'reply'
				AND latest.written_at > greatest((c.marks->>'answered_at')::timestamptz, own.at, '-infinity'), false) AS unanswered,
			coalesce(away.holds AND (c.marks->>'done')::boolean, false) AS done,
			away.wakes_at, greatest(latest.written_at, away.wakes_at) AS rank_at
		FROM conversations c
		CROSS JOIN LATERAL (
			SELECT count(*) AS messages, count(*) FILTER (WHERE NOT r.automatic) AS replies,
				coalesce(array_agg(DISTINCT ` + replyCampaign + ` COLLATE "C"), '{}') AS campaigns,
				coalesce(array_agg(DISTINCT ` + replyAccount + ` COLLATE "C"), '{}') AS accounts
			FROM replies r WHERE r.workspace = c.workspace AND r.contact = c.contact) total
		CROSS JOIN LATERAL (
			SELECT count(*) AS messages, max((t.own->>'at')::timestamptz) AS at
			FROM texts t WHERE t.workspace = c.workspace AND t.contact = c.contact AND t.own IS NOT NULL) own
		CROSS JOIN LATERAL (
			SELECT holds, CASE WHEN holds THEN (c.marks->>'snoozed_until')::timestamptz END AS wakes_at
			FROM (SELECT total.replies <= coalesce((c.marks->>'put_away')::int, 0) AS holds) h) away
		LEFT JOIN LATERAL (
			SELECT * FROM (SELECT r.reply, r.at, r.written_at, ` + replyKind + ` AS kind
				FROM replies r WHERE r.workspace = c.workspace AND r.contact = c.contact) m
			ORDER BY kind IN ('reply', 'opt_out') DESC, written_at DESC, at DESC, reply DESC LIMIT 1) latest ON true
		WHERE c.workspace = k.workspace AND c.contact = k.contact OFFSET 0) s
	WHERE target.workspace = k.workspace AND target.contact = k.contact
	  AND (target.kind, target.latest, target.latest_at, target.messages, target.replies, target.campaigns COLLATE "C",
	       target.accounts COLLATE "C", target.label, target.unread, target.unanswered, target.done, target.wakes_at)
	      IS DISTINCT FROM (s.kind, s.latest, s.latest_at, s.messages, s.replies, s.campaigns, s.accounts, s.label, s.unread,
	       s.unanswered, s.done, s.wakes_at)`
