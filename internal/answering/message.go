package answering

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"unicode"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// maxReferences bounds the ids that a mail cites. Beyond it, the oldest and the newest are kept.
const maxReferences = 20

// Outgoing is an answer that is ready for its call, unless it has a refusal.
type Outgoing struct {
	Target
	Message providers.Message
	// Campaign is that of the message which it answers.
	Campaign domain.CampaignID
}

// Outgoing makes the message of an answer's job.
func (d Desk) Outgoing(ctx context.Context, job domain.Job) (out Outgoing, err error) {
	states, err := projections.StatesOf[*domain.Contact](ctx, d.Store, d.Workspace, []domain.ContactID{job.Contact})
	contact := cmp.Or(states[job.Contact], &domain.Contact{})
	if out.Refusal = contact.ObjectionToAnswer(job.Answer); err != nil || out.Refusal != "" {
		return out, err
	}
	texts, err := d.Store.Texts(ctx, d.Workspace, job.Contact)
	if err != nil {
		return out, err
	}
	reply, err := d.Store.ReceivedByID(ctx, d.Workspace, contact.Answer(job.Answer).Reply)
	text, kept := texts[job.Answer.TextName()]
	if errors.Is(err, projections.ErrNotFound) || !kept || text.Unreadable {
		out.Refusal = domain.ReasonRecordsLost
		return out, nil
	}
	if err != nil {
		return out, err
	}
	reply.Account, out.Campaign = job.Account, contact.Answer(job.Answer).Campaign
	out.Target, err = d.Target(ctx, reply, contact)
	if err != nil || out.Refusal != "" {
		return out, err
	}
	out.Message = providers.Message{
		ID: d.Keys.SendID(d.Workspace, job), Account: job.Account, Action: job.Action, To: out.To, Member: out.Recipient.Member,
		Chat: reply.Chat, Content: domain.Content{Subject: text.Subject, Text: text.Text},
	}
	if job.Action == domain.ActionEmail {
		err = d.cite(ctx, reply, contact, &out.Message)
	}
	return out, err
}

// cite puts a mail into the thread of the one that it answers. If that one's ids are not known, it follows our own last mail.
func (d Desk) cite(ctx context.Context, reply projections.Received, contact *domain.Contact, m *providers.Message) error {
	if m.Thread = References(reply.ReplySaved); len(m.Thread) > 0 {
		return nil
	}
	e := LastMailed(contact, reply.Account)
	if e == nil {
		return nil
	}
	records, err := d.Store.Mails(ctx, d.Workspace, reply.Contact)
	for _, step := range slices.Compact([]domain.StepID{e.Mails.Thread.First, e.Mails.Thread.Last}) {
		sent := domain.LastMail(records, reply.Contact, e.Campaign, step)
		sendID := d.Keys.MailID(d.Workspace, sent)
		m.Anchor, m.Thread = cmp.Or(m.Anchor, keyring.Anchor(sendID)), append(m.Thread, cmp.Or(sent.MessageID, sendID))
	}
	return err
}

// References returns the ids that the answer to a mail cites, oldest first. The last is that mail's own, if it has one.
func References(reply domain.ReplySaved) []string {
	var ids []string
	for _, id := range reply.References.Items() {
		if domain.IsMessageID(id) && id != reply.MessageID && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	if domain.IsMessageID(reply.MessageID) {
		ids = append(ids, reply.MessageID)
	}
	if excess := len(ids) - maxReferences; excess > 0 {
		// The first two are the thread's anchor and its first mail.
		ids = slices.Delete(ids, 2, 2+excess)
	}
	return ids
}

// LastMailed returns the enrollment that a mailbox last wrote to, or nil.
func LastMailed(contact *domain.Contact, account domain.AccountID) (last *domain.Enrollment) {
	for _, e := range contact.Enrollments {
		mailed := e.Accounts[domain.ChannelEmail] == account && e.Mails.Thread != (domain.Thread{})
		if mailed && (last == nil || e.Mails.LastAt.After(last.Mails.LastAt)) {
			last = e
		}
	}
	return last
}

// Subject returns the subject that answers another: on one line, and with one "Re:" in front.
func Subject(answered string) string {
	const prefix = "Re:"
	rest := strings.TrimSpace(strings.Join(strings.FieldsFunc(answered, unicode.IsControl), " "))
	for len(rest) >= len(prefix) && strings.EqualFold(rest[:len(prefix)], prefix) {
		rest = strings.TrimSpace(rest[len(prefix):])
	}
	return strings.TrimSpace(prefix + " " + rest)
}
