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
)

// exchange lists a contact's messages, but for their sequence's.
func (s *system) exchange(address string) (lines []string) {
	s.t.Helper()
	for _, m := range must(s.client.Messages(s.context(), address))(s.t) {
		if m.Source != query.SourceSequence {
			lines = append(lines, fmt.Sprintf("%s%s: %s", m.Kind, m.Source, m.Text))
		}
	}
	return lines
}

func TestAThreadHoldsAllThatFollowsAReply(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	archive := server.create("ada", "Archive")
	s.apply(server.account("ada", ""), twoEmails)
	s.enroll("intro", named("ann", "bob")...)
	s.settle()
	first := mailsTo(s.wantMails(2))
	byOwner := func(id, to, text string) {
		header := "From: ada@example.com\nTo: " + to + "\nMessage-ID: <" + id + "@example.com>\n" + answering(first["ann"])
		server.deliver("ada", "Sent", header+"\n\n"+text)
	}
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(first["ann"]), "When?\n\n> Hello"),
		report("bob@example.org", "failed", "550 5.1.1 User unknown", first["bob"].Raw))
	s.advance(time.Minute)
	byOwner("own", "ann@example.org", "At ten?\n\n> When?")
	byOwner("internal", "colleague@example.com", "She is keen.")
	s.advance(time.Minute)
	equal(t, "unanswered", s.conversations(query.InboxFilter{Unanswered: true}), "")
	server.deliver("ada", "INBOX", letter("assistant@example.net", "Subject: Re: Hello\nIn-Reply-To: <own@example.com>", "Eleven."))
	s.advance(time.Minute)

	must(s.client.Answer(s.context(), s.replyFrom("ann").ID, command.AnswerOrder{Text: "Agreed."}))(t)
	s.settle()
	answer := s.wantMails(3)[2]
	server.deliver("ada", "INBOX", report(answer.To, "failed", "552 5.2.2 Mailbox full", answer.Raw))
	s.advance(time.Minute)
	server.moveAll("INBOX", archive)
	s.advance(time.Minute)
	equal(t, "ann's thread", s.exchange("ann@example.org"),
		[]string{"reply: When?", "mail_program: At ten?", "reply: Eleven.", "inbox: Agreed.", "bounce: 552 5.2.2 Mailbox full"})
	equal(t, "bob's thread", s.exchange("bob@example.org"), []string{"bounce: 550 5.1.1 User unknown"})
	equal(t, "the steps that bounced", len(eventsOf[domain.ContactBounced](s)), 1)

	var ids []domain.ContactID
	for _, name := range []string{"ann", "bob"} {
		ids = append(ids, s.replyFrom(name).Contact.ID)
		must(s.client.Erase(s.context(), name+"@example.org"))(t)
	}
	texts, received := len(eventsOf[domain.TextSaved](s)), len(eventsOf[domain.ReplySaved](s))
	byOwner("later", "ann@example.org", "Are you there?")
	server.moveAll(archive, "INBOX")
	s.advance(time.Minute)
	equal(t, "the records after the erasure", []int{len(eventsOf[domain.TextSaved](s)), len(eventsOf[domain.ReplySaved](s))},
		[]int{texts, received})
	for _, id := range ids {
		equal(t, "the ids that are left", len(must(s.app.Node.Store.Mails(s.context(), "default", id))(t)), 0)
	}
}

func TestAChatHoldsBothSidesAndARepeatUndoesNoCorrection(t *testing.T) {
	l := startLinkedInAs(t, atUnipile, "", sandbox.UnipileOptions{})
	l.apply(l.mailbox("ada", ""),
		`{id: link, accounts: [li], steps: [invite: {}, wait_accept: {}, message: {text: Thanks}, wait: 1h, message: {text: Well}]}`)
	l.enroll("link", withMail(members("ann"))...)
	l.settle()
	l.Connect(l.id, "ann")
	l.deliver(l.AcceptWebhook(l.id, "ann"))
	l.advance(time.Minute)
	optOut := l.ReplyWebhook(l.id, "ann", "Please stop messaging me.")
	l.deliver(optOut)
	l.advance(time.Minute)
	wrong := l.replyFrom("ann")
	must(l.client.Correct(l.context(), wrong.ID, domain.CorrectionNoReply))(t)
	l.deliver(optOut)
	l.advance(time.Hour)
	l.wantSends("invite ann", "message ann", "message ann")

	l.deliver(l.OwnMessageWebhook(l.id, "ann", "Well"))
	l.deliver(l.ReplyWebhook(l.id, "ann", "When?"))
	l.advance(time.Minute)
	own := l.OwnMessageWebhook(l.id, "ann", "At ten?")
	l.deliver(own)
	l.deliver(own)
	l.settle()
	equal(t, "the chat", strings.Join(l.exchange("ann@example.org"), ", "),
		"auto_reply: Please stop messaging me., reply: When?, mail_program: At ten?")
	equal(t, "the campaign", l.replyFrom("ann").Campaign, "link")
}
