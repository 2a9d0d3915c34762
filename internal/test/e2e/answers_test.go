package e2e_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func withText(text string) command.AnswerOrder { return command.AnswerOrder{Text: text} }

func (s *system) wantAnswered(id string, order command.AnswerOrder, want domain.AnswerStatus, why ...string) command.Answered {
	s.t.Helper()
	answered := must(s.client.Answer(s.context(), id, order))(s.t)
	equal(s.t, "the answer's status ("+answered.Why+")", answered.Status, want)
	contains(s.t, "its reason", answered.Why, why...)
	return answered
}

func (s *system) wantAnswerRefused(id string, order command.AnswerOrder, why string) {
	s.t.Helper()
	_, err := s.client.Answer(s.context(), id, order)
	contains(s.t, "the refusal", fmt.Sprint(err), why)
}

// answerEnds says what became of each answer in a conversation.
func (s *system) answerEnds(id string) (ends []string) {
	s.t.Helper()
	for _, m := range must(s.client.Thread(s.context(), id))(s.t).Messages {
		if m.Source == query.SourceInbox {
			ends = append(ends, strings.TrimSpace(fmt.Sprint(m.Status, " ", m.Reason)))
		}
	}
	return ends
}

func TestAnAnswerLeavesOnceInItsThread(t *testing.T) {
	var refuse atomic.Bool
	s := startSystem(t, sandbox.SMTPOptions{OnData: func(sandbox.Mail) error {
		if refuse.Swap(false) {
			return &smtp.SMTPError{Code: 554, Message: "Not like this"}
		}
		return nil
	}})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ", gap: {min: 2h, max: 2h}"), twoEmails)
	s.enroll("intro", named("ann", "bob")...)
	s.settle()
	first := s.wantMails(1)[0]
	references := "\nReferences: " + first.Header.Get("References") + " " + first.Header.Get("Message-Id")
	theirs := letter("ann@example.org", answering(first)+references+"\nReply-To: Ann <ann@home.example>", "Can you do Tuesday?")
	server.deliver("ada", "INBOX", theirs)
	s.advance(time.Minute)
	s.pause("intro", true)
	reply := s.replyFrom("ann").ID

	const text = "Tuesday is fine, {{ name }}.\n.\nGrüße"
	order, clicks := command.AnswerOrder{Text: text, Key: "form-1"}, sync.WaitGroup{}
	for range 3 {
		clicks.Go(func() {
			if answered, err := s.client.Answer(s.context(), reply, order); err != nil || answered.Status != domain.AnswerSent {
				t.Errorf("a click ended in %+v, %v", answered, err)
			}
		})
	}
	clicks.Wait()
	s.wantAnswerRefused(reply, command.AnswerOrder{Text: "Or Friday?", Key: "form-1"}, "another text already has this key")
	s.wantAnswerRefused(reply, withText(" \n"), "has no text")
	answer := s.wantMails(2)[1]
	cited := strings.Fields(answer.Header.Get("References"))
	equal(t, "the mail", []string{answer.From, answer.To, answer.Subject, plainLines(answer.Text), answer.Header.Get("List-Unsubscribe")},
		[]string{"ada@example.com", "ann@home.example", "Re: Hello", text, ""})
	equal(t, "its thread", cited,
		[]string{first.Header.Get("References"), first.Header.Get("Message-Id"), answer.Header.Get("In-Reply-To")})
	contains(t, "the mail that it answers", theirs, "Message-ID: "+answer.Header.Get("In-Reply-To"))
	equal(t, "unanswered", s.conversations(query.InboxFilter{Unanswered: true}), "")

	refuse.Store(true)
	s.wantAnswered(reply, withText("At ten?"), domain.AnswerNotSent, "refused", "554")
	equal(t, "a text that never left is repeated", s.wantAnswered(reply, withText("At ten?"), domain.AnswerSent).Repeated, false)
	s.advance(2 * time.Minute)
	equal(t, "the copies in Sent", len(server.headers("ada", "Sent", providers.HeaderSendID)), 3)
	s.dropDatabaseAndRestart()
	equal(t, "a text that left is repeated", s.wantAnswered(reply, withText("At ten?\r\n"), domain.AnswerSent).Repeated, true)
	equal(t, "the thread", s.answerEnds(reply), []string{"sent", "not_sent rejected", "sent"})

	must(s.client.Suppress(s.context(), "ann@home.example"))(t)
	s.wantAnswerRefused(reply, withText("Still there?"), "the address that the answer would go to is suppressed")
	equal(t, "mails", len(s.smtp.Received()), 3)
}

func TestAnAnswerWaitsForTheLimitAndNeverFollowsANo(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ", daily_limit: 4"), oneMail("intro", "ada", 10))
	s.enroll("intro", named("ann", "bob", "dead")...)
	s.settle()
	first := mailsTo(s.wantMails(3))
	arrive := func(name, text string) string {
		server.deliver("ada", "INBOX", letter(name+"@example.org", answering(first[name]), text))
		s.advance(time.Minute)
		return s.replyFrom(name).ID
	}
	server.deliver("ada", "INBOX", report("dead@example.org", "failed", "550 5.1.1 No such user", first["dead"].Raw))
	ann, bob := arrive("ann", "Tell me more."), arrive("bob", "What does it cost?")
	s.wantAnswerRefused(s.replyFrom("dead").ID, withText("Hello?"), "a mail server's report")
	s.wantAnswered(ann, withText("One"), domain.AnswerSent)
	s.enroll("intro", people("c", 5)...)
	s.wantAnswered(ann, withText("Two"), domain.AnswerWaiting, "4 of 4", "until 2027-03-02 00:00 UTC")
	s.wantAnswered(bob, withText("Ten pounds."), domain.AnswerWaiting)
	third := s.wantAnswered(ann, withText("Three"), domain.AnswerWaiting)
	must(s.client.CancelAnswer(s.context(), ann, third.ID))(t)
	arrive("bob", "Please remove me from your list.")
	s.wantAnswerRefused(bob, withText("Five pounds?"), "the contact unsubscribed")
	s.restart()
	equal(t, "mails on the first day", len(s.smtp.Received()), 4)

	s.advance(day)
	s.wantRecipients(s.smtp.Received()[4:], "ann", "c1", "c2", "c3")
	equal(t, "mails on both days", len(s.smtp.Received()), 8)
	equal(t, "to ann", s.answerEnds(ann), []string{"sent", "sent", "not_sent cancelled"})
	equal(t, "to bob", s.answerEnds(bob), []string{"not_sent unsubscribed"})
	_, err := s.client.CancelAnswer(s.context(), ann, s.wantAnswered(ann, withText("Two"), domain.AnswerSent).ID)
	contains(t, "a late cancel", fmt.Sprint(err), "too late")
}

// The first release kept neither the ids nor the subject of a reply.
func TestTheAnswerToAReplyWithoutHeadersFollowsOurLastMail(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll("intro", named("ann")...)
	s.settle()
	mail := eventsOf[domain.MailSaved](s)[0]
	check(t, s.app.Node.Log.Erase(s.context(), domain.DefaultWorkspace, mail.Route()))
	s.append(domain.ReplySaved{Contact: mail.Contact, Reply: "abc", Text: "Yes?"})
	s.append(domain.ContactReplied{Contact: mail.Contact, Account: "ada", Reply: "abc"})
	s.wantAnswered("abc", withText("Yes!"), domain.AnswerSent)
	mails := s.wantMails(2)
	equal(t, "the answer", []string{mails[1].To, mails[1].Subject, mails[1].Header.Get("In-Reply-To")},
		[]string{"ann@example.org", "Re: Hello", mails[0].Header.Get("Message-Id")})
}

func TestALinkedInAnswerGoesIntoTheChatUnlessThatHoldsANo(t *testing.T) {
	inBothVersions(t, func(t *testing.T, id string) {
		l := startLinkedInAs(t, id, "", sandbox.UnipileOptions{})
		l.campaign(`steps: [inmail: {subject: Hi, text: "Hello {{ name }}"}]`)
		l.enroll("link", withMail(members("ann", "bob"))...)
		l.settle()
		l.deliver(l.ReplyWebhook(id, "ann", "Tell me more."))
		l.deliver(l.ReplyWebhook(id, "bob", "What is this?"))
		ann, bob := l.replyFrom("ann").ID, l.replyFrom("bob").ID
		// The webhooks of these two are lost.
		l.ReplyWebhook(id, "ann", "And the price?")
		l.ReplyWebhook(id, "bob", "Please stop messaging me and remove me from your list.")

		l.wantAnswerRefused(ann, withText(strings.Repeat("x", 8001)), "LinkedIn takes 8000")
		l.wantAnswered(ann, withText("Gladly."), domain.AnswerSent)
		l.wantAnswered(bob, withText("A question."), domain.AnswerNotSent, "unsubscribed")
		// Ann is no connection, so only her chat takes a message.
		l.wantSends("inmail ann", "inmail bob", "message ann")
		sent := must(l.client.Messages(l.context(), "ann@example.org"))(t)[0]
		equal(t, "the texts", []string{sent.Subject, sent.Text, l.Received()[2].Text}, []string{"Hi", "Hello ann", "Gladly."})
	})
}
