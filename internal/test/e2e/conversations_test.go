package e2e_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/projections"
)

// conversations names the contacts of the conversations that a filter picks, through every page.
func (s *system) conversations(filter query.InboxFilter) string {
	s.t.Helper()
	var names []string
	for filter.Limit = 2; ; {
		page := must(s.client.Conversations(s.context(), filter))(s.t)
		for _, c := range page.Conversations {
			names = append(names, strings.TrimSuffix(c.Contact.Email, "@example.org"))
		}
		if filter.After = page.Next; page.Next == "" {
			return strings.Join(names, " ")
		}
	}
}

// replyFrom returns the newest received message of a contact, of any kind.
func (s *system) replyFrom(name string) query.InboxMessage {
	s.t.Helper()
	for _, message := range must(s.client.Inbox(s.context(), query.InboxFilter{Kind: query.AnyKind}))(s.t).Messages {
		if message.Contact.Email == name+"@example.org" {
			return message
		}
	}
	s.t.Fatalf("nothing has come from %s", name)
	return query.InboxMessage{}
}

func TestRepliesAreFoundMarkedAndComeBack(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), twoEmails, oneMail("other", "ada", 10))
	s.enroll("intro", named("ann", "bob", "away", "gone", "silent")...)
	s.enroll("other", named("cy")...)
	s.settle()
	first := mailsTo(s.wantMails(6))
	arrive := func(name, headers, text string) {
		server.deliver("ada", "INBOX", letter(name+"@example.org", answering(first[name])+headers, text))
		s.advance(time.Minute)
	}
	arrive("ann", "", "Yes, can you do Tuesday?")
	arrive("bob", "", "Ask me again in spring.")
	arrive("cy", "", "Who is this?")
	arrive("away", "\nAuto-Submitted: auto-replied", "I am out of the office.")
	arrive("gone", "", "Please remove me from your list.")
	arrive("ann", "\nAuto-Submitted: auto-replied", "I am out of the office.")

	open := query.InboxFilter{Folder: projections.FolderOpen}
	for want, filter := range map[string]query.InboxFilter{
		"cy bob ann": open, "away": {Kind: domain.KindAutoReply}, "gone": {Kind: domain.KindOptOut}, "cy": {Campaign: "other"},
		"ann": {Search: "TUES"}, "": {Search: "?!"}, "gone away cy bob ann": {Kind: query.AnyKind, Account: "ada"},
	} {
		equal(t, fmt.Sprintf("%+v", filter), s.conversations(filter), want)
	}

	ann, bob, cy := s.replyFrom("ann"), s.replyFrom("bob"), s.replyFrom("cy")
	before := must(s.client.Thread(s.context(), ann.ID))(t).UpdatedAt
	must(s.client.Label(s.context(), ann.ID, domain.LabelMeeting))(t)
	equal(t, "changed since", s.conversations(query.InboxFilter{UpdatedSince: before.Add(time.Microsecond)}), "ann")
	must(s.client.Mark(s.context(), ann.ID, "read", command.Seen{}))(t)
	must(s.client.Snooze(s.context(), bob.ID, s.clock.Now().Add(time.Hour)))(t)
	must(s.client.Mark(s.context(), string(cy.Contact.ID), "done", command.Seen{}))(t)
	standings := func() []string {
		return []string{
			s.conversations(open), s.conversations(query.InboxFilter{Folder: projections.FolderSnoozed}),
			s.conversations(query.InboxFilter{Folder: projections.FolderDone}),
			s.conversations(query.InboxFilter{Folder: projections.FolderOpen, Unread: true}),
			s.conversations(query.InboxFilter{Label: domain.LabelMeeting}),
		}
	}
	equal(t, "open, snoozed, done, unread and labelled", standings(), []string{"ann", "bob", "cy", "", "ann"})

	arrive("cy", "", "Now I remember you.")
	// The operator had only the first reply before them.
	must(s.client.Mark(s.context(), cy.ID, "done", command.Seen{Replies: 1}))(t)
	s.advance(time.Hour)
	want := []string{"bob cy ann", "", "", "bob cy", "ann"}
	equal(t, "after a new reply, and the end of the snooze", standings(), want)
	s.dropDatabaseAndRestart()
	equal(t, "after a rebuild", standings(), want)

	_, err := s.client.Snooze(s.context(), bob.ID, s.clock.Now())
	contains(t, "a snooze into the past", fmt.Sprint(err), "must end in the future")
	_, err = s.client.Label(s.context(), bob.ID, "hot")
	contains(t, "an unknown label", fmt.Sprint(err), `"hot" is no label`, "not_now")
	_, err = s.client.Inbox(s.context(), query.InboxFilter{After: "x"})
	contains(t, "a broken cursor", fmt.Sprint(err), "the next of an earlier page")

	must(s.client.Erase(s.context(), "ann@example.org"))(t)
	equal(t, "after an erasure", s.conversations(query.InboxFilter{Kind: query.AnyKind, Search: "tuesday"})+s.conversations(open), "bob cy")
}

func TestRepliesThatVersion1StoredAreFoundAndAnswered(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll("intro", named("ann", "gone")...)
	s.settle()
	first := mailsTo(s.wantMails(2))
	s.advance(time.Hour)
	for name, text := range map[string]string{"ann": "Tuesday suits Élodie.", "gone": "Please remove me."} {
		contact, id := s.contactID(name+"@example.org"), s.app.Node.Keys.Hash("reply", name)
		s.append(domain.ReplySaved{Contact: contact, Reply: id, Text: text})
		s.append(domain.ContactReplied{Contact: contact, Account: "ada", Reply: id})
	}
	s.append(domain.ContactSuppressed{Contact: s.contactID("gone@example.org"), Reason: domain.ReasonUnsubscribed})
	s.settle()
	// This is how the migration leaves the tables.
	execSQL(t, s.config.DatabaseURL, `
		TRUNCATE conversations; UPDATE replies SET words = NULL; INSERT INTO stale_enrollment_rows VALUES (true)`)
	s.restart()
	s.settle()

	equal(t, "replies", s.conversations(query.InboxFilter{Campaign: "intro", Account: "ada", Search: "elodie", Unread: true}), "ann")
	equal(t, "opt-outs", s.conversations(query.InboxFilter{Kind: domain.KindOptOut}), "gone")
	must(s.client.Answer(s.context(), s.replyFrom("ann").ID, command.AnswerOrder{Text: "Tuesday it is."}))(t)
	s.settle()
	equal(t, "what the answer cites", s.wantMails(3)[2].Header.Get("In-Reply-To"), first["ann"].Header.Get("Message-Id"))
}
