package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

func TestAddressesThatAnImportSuppressedFollowTheirCause(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll("intro", named("gone")...)
	s.settle()
	s.fetch(http.MethodPost, s.app.URL+unsubscribePath(t, s.wantMails(1)[0]), "")
	rows := append(withMail(members("gone", "slip")), domain.Person{Email: "cy@rival.example", LinkedIn: "linkedin.com/in/cy"})
	for _, entry := range []string{"slip@example.org", "@rival.example"} {
		must(s.client.Suppress(s.context(), entry))(t)
	}
	equal(t, "suppressed rows", s.enroll("intro", rows...).Suppressed, 3)
	_, err := s.client.Unsuppress(s.context(), "linkedin.com/in/gone", "A slip")
	contains(t, "another address of someone who opted out", fmt.Sprint(err), "the same person", "unsubscribed")
	for _, entry := range []string{"slip@example.org", "@rival.example"} {
		must(s.client.Unsuppress(s.context(), entry, "A slip"))(t)
	}
	equal(t, "enrolled after the lifts", s.enroll("intro", rows...).Enrolled, 2)
}

func TestAnEntryIsNotLiftedIfAnotherAddressOfThePersonMustStay(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll("intro", named("later", "erased")...)
	s.settle()
	first := mailsTo(s.wantMails(2))
	must(s.client.Erase(s.context(), "erased@example.org"))(t)
	for _, entry := range []string{"linkedin.com/in/later", "linkedin.com/in/erased"} {
		must(s.client.Suppress(s.context(), entry))(t)
	}
	equal(t, "suppressed rows", s.enroll("intro", withMail(members("later", "erased"))...).Suppressed, 2)
	s.fetch(http.MethodPost, s.app.URL+unsubscribePath(t, first["later"]), "")
	for _, entry := range []string{"linkedin.com/in/later", "linkedin.com/in/erased"} {
		t.Run(entry, func(t *testing.T) {
			_, err := s.client.Unsuppress(s.context(), entry, "A slip")
			contains(t, "the lift", fmt.Sprint(err), "the same person")
		})
	}
}

// Version 1 had no classifier, so an entry after a reply is how its operators honoured an opt-out.
func TestAnEntryThatHonouredAnOptOutInVersion1IsNotLifted(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), twoEmails)
	s.enroll("intro", named("gone", "keen")...)
	s.settle()
	for name, text := range map[string]string{"gone": "Please remove me from your list.", "keen": "Yes, can you do Tuesday?"} {
		id := s.app.Node.Keys.ContactID(domain.DefaultWorkspace, name+"@example.org")
		for _, event := range []domain.Event{
			domain.ReplySaved{Contact: id, Reply: name, Text: text, At: s.clock.Now()},
			domain.ContactReplied{Contact: id, Reply: name},
			domain.ContactSuppressed{Contact: id},
		} {
			envelope := schemas.New(domain.DefaultWorkspace, s.clock.Now(), event)
			envelope.Rules, envelope.Input.Rules = 1, 1
			must(s.app.Node.Log.Append(s.context(), envelope))(t)
			s.advance(time.Minute)
		}
	}
	_, err := s.client.Unsuppress(s.context(), "gone@example.org", "A slip")
	contains(t, "an entry after an opt-out", fmt.Sprint(err), "opted out in a message")
	equal(t, "lifted after a plain reply", must(s.client.Unsuppress(s.context(), "keen@example.org", "A slip"))(t).Lifted, 1)
}

func TestAnOptOutInAReplyStopsColleaguesToo(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), strings.Replace(twoEmails, "steps:", "stop_on_company_reply: true, steps:", 1))
	s.enroll("intro", named("ann", "bob")...)
	s.settle()
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(mailsTo(s.wantMails(2))["ann"]), "Please remove me from your list."))
	s.advance(time.Minute)
	s.advance(4 * day)
	s.wantMails(2)
}
