package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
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
