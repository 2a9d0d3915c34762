package e2e_test

import (
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func TestCommandsFromAReplyToItsAnswer(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server, sh := s.startIMAP("ada"), s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	s.apply(server.account("ada", ""), twoEmails)
	s.enroll("intro", named("ann", "bob")...)
	s.settle()
	first := mailsTo(s.wantMails(2))
	equal(t, "an empty inbox", sh.succeed("inbox", "--json"), "")
	for _, name := range []string{"bob", "ann"} {
		server.deliver("ada", "INBOX", letter(name+"@example.org", answering(first[name]), "Tuesday suits "+name+".\x1b[2J"))
		s.advance(time.Minute)
	}

	type reply struct {
		ID, Campaign, Account string
		Contact               struct{ ID, Email string }
	}
	lines := strings.Split(strings.TrimSpace(sh.succeed("inbox", "--json")), "\n")
	newest := decoded[reply](t, lines[0])
	equal(t, "the newest of two", []any{len(lines), newest.Contact.Email, newest.Campaign, newest.Account},
		[]any{2, "ann@example.org", "intro", "ada"})

	contains(t, "label", sh.succeed("inbox", "label", newest.ID, "Not now"), "not_now")
	listed := sh.succeed("inbox", "--label", "not_now")
	contains(t, "the list", listed, newest.ID, "Tuesday suits ann.", "unread")
	equal(t, "bob or an escape code is listed", strings.Contains(listed, "bob") || strings.Contains(listed, "\x1b"), false)
	contains(t, "an unknown campaign", sh.fail(1, "inbox", "--campaign", "intor"), `no campaign "intor"`)
	contains(t, "an unknown id", sh.fail(1, "inbox", "answer", "abc", "--text", "Hello"), "no such")
	contains(t, "an answer", sh.succeed("inbox", "answer", newest.ID, "--text", "See you then."), "was sent")
	contains(t, "its repeat", sh.succeed("inbox", "answer", newest.ID, "--text", "See you then."), "not sent again")
	s.wantMails(3)
	equal(t, "unanswered", decoded[reply](t, sh.succeed("inbox", "--unanswered", "--json")).Contact.Email, "bob@example.org")

	type message struct{ Direction, Campaign, Step, Subject, Text string }
	var messages []message
	for line := range strings.Lines(sh.succeed("messages", "ANN@example.org", "--json")) {
		messages = append(messages, decoded[message](t, line))
	}
	equal(t, "the first mail, as the receiver got it", messages[0],
		message{"sent", "intro", "1", "Hello", strings.TrimSpace(strings.ReplaceAll(first["ann"].Text, "\r\n", "\n"))})
	equal(t, "what followed", []string{messages[1].Direction, messages[1].Step, messages[2].Text},
		[]string{"received", "1", "See you then."})
}
