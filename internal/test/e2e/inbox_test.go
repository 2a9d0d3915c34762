package e2e_test

import (
	"crypto/rand"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2/imapclient"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

const (
	day       = 24 * time.Hour
	twoEmails = "{id: intro, accounts: [ada], daily_limit: 500, steps: [email: {subject: Hello, body: First}, wait: 3d, email: " +
		"{body: Second}]}"
)

func letter(from, headers, body string) string {
	return fmt.Sprintf("From: %s\nTo: ada@example.com\nMessage-ID: <%s@example.org>\n%s\n\n%s\n", from, rand.Text(), headers, body)
}

func answering(mail sandbox.Mail) string {
	return "Subject: Re: " + mail.Subject + "\nIn-Reply-To: " + mail.Header.Get("Message-Id")
}

// report is a delivery status notification, which returns the mail if there is one.
func report(recipient, action, diagnostic string, returned []byte) string {
	return letter(
		"MAILER-DAEMON@example.com",
		"Subject: Delivery report\nContent-Type: multipart/report; report-type=delivery-status; boundary=b",
		"--b\n\nThis is the mail system.\n--b\nContent-Type: message/delivery-status\n\nReporting-MTA: dns; example.com\n\n"+
			fmt.Sprintf(
				"Final-Recipient: rfc822; %s\nAction: %s\nStatus: %s\nDiagnostic-Code: smtp; %s\n", recipient, action,
				strings.Fields(diagnostic)[1], diagnostic,
			)+
			"\n--b\nContent-Type: message/rfc822\n\n"+string(returned)+"\n--b--",
	)
}

func mailsTo(mails []sandbox.Mail) map[string]sandbox.Mail {
	byRecipient := map[string]sandbox.Mail{}
	for _, mail := range mails {
		byRecipient[strings.TrimSuffix(mail.To, "@example.org")] = mail
	}
	return byRecipient
}

func (s *system) wantRecipients(mails []sandbox.Mail, want ...string) {
	s.t.Helper()
	equal(s.t, "recipients", slices.Sorted(maps.Keys(mailsTo(mails))), slices.Sorted(slices.Values(want)))
}

func named(names ...string) []domain.Person {
	list := make([]domain.Person, len(names))
	for i, name := range names {
		list[i].Email = name + "@example.org"
	}
	return list
}

func TestEachKindOfAnswerHasItsEffect(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.clock.Set(monday.Add(-day))
	server.deliver("ada", "INBOX", letter("earlier@example.org", "Subject: Old business", "From before the campaign."))
	s.clock.Set(monday)
	s.apply(server.account("ada", ""), twoEmails)
	everyone := strings.Fields(
		"earlier silent copied threaded colleague bare junked optout away back dead unquoted full delayed forwarded complains host guest",
	)
	s.enroll("intro", named(everyone...)...)
	s.settle()
	first := mailsTo(s.wantMails(len(everyone)))

	server.deliver(
		"ada",
		"INBOX",
		string(first["copied"].Raw),
		letter("Ada <ada@example.com>", answering(first["copied"]), "A note to myself."),
		letter("stranger@example.net", "Subject: Hello", "Private words of a stranger."),
		letter(
			"threaded@example.org", answering(first["threaded"]),
			"Your last mail bounced here, but yes, let us talk.\n\n> Unsubscribe: https://example.com",
		),
		letter("boss@example.net", answering(first["colleague"]), "I handle this."),
		letter("Bare <BARE@example.org>", "Subject: About your offer", "Call me."),
		letter("optout@example.org", answering(first["optout"]), "Please remove me from your list."),
		letter("guest@example.org", answering(first["host"]), "Please remove me from your list."),
		letter("away@example.org", "Subject: Automatic reply: Hello\nAuto-Submitted: auto-replied", "I am out of the office."),
		letter("back@example.org", answering(first["back"])+"\nAuto-Submitted: auto-replied", "I am away, and back on 20 March 2027."),
		report("dead@example.org", "failed", "550 5.1.1 User unknown", first["dead"].Raw),
		report("unquoted@example.org", "failed", "550 5.1.1 User unknown", nil),
		report("full@example.org", "failed", "552 5.2.2 Mailbox full", first["full"].Raw),
		report("delayed@example.org", "delayed", "451 4.4.1 No answer", first["delayed"].Raw),
		report("elsewhere@example.net", "failed", "550 5.1.1 User unknown", first["forwarded"].Raw),
		letter(
			"feedback@example.org",
			"Subject: Abuse report\nContent-Type: multipart/report; report-type=feedback-report; boundary=b",
			"--b\n\nAn abuse report.\n--b\nContent-Type: message/feedback-report\n\nFeedback-Type: abuse\nVersion: "+
				"1\n\n--b\nContent-Type: message/rfc822\n\n"+string(
				first["complains"].Raw,
			)+"\n--b--",
		),
	)
	server.deliver("ada", "Junk", letter("junked@example.org", answering(first["junked"]), "Yes."))
	s.advance(time.Minute)

	for name, want := range map[string]domain.Reason{
		"threaded": domain.ReasonReplied, "colleague": domain.ReasonReplied, "bare": domain.ReasonReplied, "junked": domain.ReasonReplied,
		"dead": domain.ReasonBounced, "unquoted": domain.ReasonBounced, "complains": domain.ReasonComplained, "away": domain.ReasonAway,
	} {
		equal(t, name, s.why("intro", name+"@example.org").Waits[0].Reason, want)
	}
	status := s.status("intro")
	equal(t, "replied and bounced", []int{status.Replied, status.Bounced}, []int{5, 4})
	timeline := must(s.client.Timeline(s.context(), "threaded@example.org"))(t).Events
	reply := timeline[slices.IndexFunc(timeline, func(e query.TimelineEntry) bool { return e.Name == "contact.replied" })]
	equal(t, "the reply in the timeline", reply.Reply, "Your last mail bounced here, but yes, let us talk.")
	equal(t, "messages marked as read", server.seen("ada"), 0)
	equal(t, "replies stored, of which none is the stranger's", len(eventsOf[domain.ReplySaved](s)), 13)

	s.advance(3 * day)
	s.wantRecipients(s.smtp.Received()[len(everyone):], "earlier", "silent", "copied", "full", "delayed", "forwarded")
	s.advance(4 * day)
	s.wantRecipients(s.smtp.Received()[len(everyone)+6:], "away")
	s.moveTo(time.Date(2027, 3, 20, 23, 0, 0, 0, time.UTC))
	s.wantMails(len(everyone) + 7)
	s.advance(time.Hour)
	s.wantRecipients(s.smtp.Received()[len(everyone)+7:], "back")

	s.apply(server.account("ada", ""), oneMail("next", "ada", 100))
	equal(t, "suppressed", s.enroll("next", named("optout", "dead", "unquoted", "complains", "guest")...).Suppressed, 5)
	equal(t, "suppressed in all", s.enroll("next", named(everyone...)...).Suppressed, 5)
}

func TestNoReplyIsMissedOrTakenTwice(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), twoEmails)
	s.enroll("intro", people("c", 5)...)
	s.settle()
	first := mailsTo(s.wantMails(5))
	reply := func(name string) string { return letter(name+"@example.org", answering(first[name]), "Yes.") }

	server.cut()
	junked := reply("c1")
	server.deliver(
		"ada", "Junk", junked, letter("a@example.net", "Subject: Spam", "Buy."), letter("b@example.net", "Subject: Spam", "Buy."),
	)
	s.advance(time.Minute)
	equal(t, "replies after a cut connection", s.status("intro").Replied, 1)

	// The folder is made anew, so a new reply has a UID below the cursor. The old one must not stop a later sequence.
	s.apply(
		server.account("ada", ""), "{id: later, accounts: [ada], cooldown: none, steps: [wait: 1d, email: {subject: Later, body: Hello}]}",
	)
	s.enroll("later", named("c1")...)
	server.as("ada", func(c *imapclient.Client) {
		check(t, c.Delete("Junk").Wait())
		check(t, c.Create("Junk", nil).Wait())
	})
	server.deliver("ada", "Junk", reply("c2"), junked)
	s.advance(time.Minute)
	equal(t, "replies after new UIDs", s.status("intro").Replied, 2)

	// More than a page arrives during an outage that outlasts the wait.
	s.stop()
	server.deliver("ada", "INBOX", append(slices.Repeat([]string{letter("a@example.net", "Subject: News", "News.")}, 60), reply("c3"))...)
	s.clock.Set(monday.Add(4 * day))
	s.start()
	s.settle()
	s.wantRecipients(s.smtp.Received()[5:], "c1", "c4", "c5")
	equal(t, "c1's last mail", mailsTo(s.smtp.Received())["c1"].Subject, "Later")

	replies := len(eventsOf[domain.ContactReplied](s))
	s.restart()
	s.advance(time.Minute)
	equal(t, "replies read again after a restart", len(eventsOf[domain.ContactReplied](s)), replies)
}

func TestAMailboxThatCannotBeReadSendsNothing(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.env["IMAP_PASSWORD"] = "wrong"
	s.apply(server.account("ada", ""), twoEmails)
	s.enroll("intro", people("c", 3)...)
	s.settle()
	s.wantMails(0)
	contains(t, "the gate", s.wantBinding("intro", domain.ReasonInboxUnread).Detail, "IMAP refused the login")
	checks := must(s.client.CheckAccount(s.context(), "ada"))(t)
	equal(t, "checks", []bool{checks[0].OK, checks[1].OK}, []bool{true, false})

	s.env["IMAP_PASSWORD"] = imapPassword
	s.apply(server.account("ada", ""))
	s.settle()
	s.wantMails(3)
	equal(t, "the check", must(s.client.CheckAccount(s.context(), "ada"))(t)[1].Detail, "logged in; sent folder: Sent; junk folder: Junk")
	s.wantMails(3)
}

func TestAnUnconfirmedMailInTheSentFolderIsSent(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{OnData: func(sandbox.Mail) error { return sandbox.ErrHangUp }})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), oneMail("intro", "ada", 10))
	s.enroll("intro", named("filed", "rewritten", "answers", "unknown")...)
	s.settle()
	s.wantTotals("intro", totals{Enrolled: 4, Jobs: 4, Unconfirmed: 4})
	mails := mailsTo(s.wantMails(4))
	server.deliver(
		"ada", "Sent", string(mails["filed"].Raw),
		strings.Replace(string(mails["rewritten"].Raw), mails["rewritten"].Header.Get("Message-Id"), "<other@example.com>", 1),
	)
	server.deliver("ada", "INBOX", letter("answers@example.org", answering(mails["answers"]), "Got it."))
	s.advance(time.Minute)
	s.wantTotals("intro", totals{Enrolled: 4, Jobs: 4, Sent: 3, Unconfirmed: 1})
	s.wantMails(4)
}

func TestWarmupSharesTheLimitAndShowsItsPlacement(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada", "bob")
	s.apply(
		server.account("ada", ", daily_limit: 5, warmup: {per_day: 4}")+", "+server.account("bob", ", warmup: {per_day: 1}"),
		oneMail("intro", "ada", 100),
	)
	s.enroll("intro", people("c", 10)...)
	s.settle()
	s.wantBinding("intro", domain.ReasonWarmupReserve)
	s.advance(6 * time.Hour)
	s.advance(6 * time.Hour)
	mails := slices.DeleteFunc(s.smtp.Received(), func(m sandbox.Mail) bool { return m.From != "ada@example.com" })
	warmup := slices.DeleteFunc(slices.Clone(mails), func(m sandbox.Mail) bool { return m.To != "bob@example.com" })
	equal(t, "mails from ada, and warm-up among them", []int{len(mails), len(warmup)}, []int{5, 3})

	server.deliver("bob", "INBOX", string(warmup[0].Raw))
	// The owner's copy of one mail in two folders counts once.
	server.deliver("bob", "Junk", string(warmup[1].Raw), string(warmup[0].Raw))
	s.advance(time.Minute)
	equal(t, "placement", *must(s.client.Accounts(s.context()))(t)[0].Warmup, domain.Placement{Inbox: 1, Junk: 1, Unseen: 1})
	s.wantTotals("intro", totals{Enrolled: 10, Waiting: 8, Jobs: 2, Sent: 2})
}
