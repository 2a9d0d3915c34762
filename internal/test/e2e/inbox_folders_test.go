package e2e_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2/imapclient"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func TestAnAnswerCountsOnceInWhicheverFolderItIs(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	for _, folder := range []string{"Archive", "Trash", "Drafts", "Old"} {
		server.create("ada", folder)
	}
	s.clock.Set(monday.Add(-day))
	server.deliver("ada", "INBOX", letter("earlier@example.org", "Subject: Old business", "From before the campaign."))
	s.clock.Set(monday)
	s.apply(server.account("ada", ""), twoEmails)
	everyone := strings.Fields("archived trashed ruled moved bounced drafted earlier")
	s.enroll("intro", named(everyone...)...)
	s.settle()
	first := mailsTo(s.wantMails(len(everyone)))
	optOut := func(name string) string {
		return letter(name+"@example.org", answering(first[name]), "Please remove me from your list.")
	}

	server.deliver("ada", "INBOX", optOut("moved"), report("bounced@example.org", "failed", "552 5.2.2 Mailbox full", first["bounced"].Raw))
	s.advance(time.Minute)
	server.moveAll("INBOX", "Archive")
	server.as("ada", func(c *imapclient.Client) { check(t, c.Delete("Old").Wait()) })
	news := letter("news@example.net", "Subject: News\nList-Id: <news.example.net>", "News.")
	server.deliver("ada", "Archive", slices.Insert(slices.Repeat([]string{news}, 290), 260, optOut("archived"))...)
	server.deliver("ada", "Trash", optOut("trashed"))
	server.deliver("ada", "Drafts", optOut("drafted"))
	server.deliver("ada", server.create("ada", "Leads", "Größere"), optOut("ruled"))
	before := len(server.commands.String())
	s.advance(3 * day)
	s.wantRecipients(s.smtp.Received()[len(everyone):], "bounced", "drafted", "earlier")
	equal(t, "replies, opt-outs and bounces on the log", []int{
		len(eventsOf[domain.ContactReplied](s)), len(eventsOf[domain.ContactSuppressed](s)), len(eventsOf[domain.ContactBounced](s)),
	}, []int{4, 4, 1})
	equal(t, "fetches of bodies", strings.Count(server.commands.String()[before:], "BODY.PEEK[]"), 4)
	equal(t, "the bounce's words", eventsOf[domain.RefusalSaved](s)[0].Words, "552 5.2.2 Mailbox full")

	s.advance(time.Minute)
	s.advance(time.Minute)
	before = len(server.commands.String())
	s.advance(time.Minute)
	quiet := server.commands.String()[before:]
	equal(t, "folders opened, and fetches", []int{strings.Count(quiet, "EXAMINE"), strings.Count(quiet, "FETCH")}, []int{1, 0})
}

func TestOldMailInAFolderThatIsFirstReadIsNotNews(t *testing.T) {
	s := newSystem(t, sandbox.SMTPOptions{})
	s.clock.Set(monday.AddDate(-2, 0, 0)) // Dovecot takes no date that is in its future.
	s.start()
	server := s.startIMAP("ada")
	server.create("ada", "Drafts")
	s.apply(server.account("ada", ""), strings.Replace(twoEmails, "3d", "10d", 1))
	s.enroll("intro", named("away", "blocked", "leaves")...)
	s.settle()
	first := mailsTo(s.wantMails(3))
	server.deliver("ada", "Drafts",
		letter("away@example.org", answering(first["away"])+"\nAuto-Submitted: auto-replied", "I am out of the office."),
		report("blocked@example.org", "failed", "550 5.1.8 Access denied, bad outbound sender", first["blocked"].Raw),
		letter("leaves@example.org", answering(first["leaves"]), "Please remove me from your list."),
	)
	s.advance(10*day - 2*time.Minute)
	server.moveAll("Drafts", server.create("ada", "Archive"))
	s.advance(time.Minute) // The next read, which a follow-up that is due at the same instant need not wait for.
	s.advance(time.Minute)
	s.wantRecipients(s.smtp.Received()[3:], "away", "blocked")
	equal(t, "follow-ups", mailsTo(s.wantMails(5))["blocked"].Text[:6], "Second")
}

func TestWhoWroteAndWhatTheyMeantDecides(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	accounts := server.account("ada", "") + ", " + s.mailbox("bob", "")
	s.apply(accounts, twoEmails, strings.Replace(oneMail("next", "ada", 100), "subject: next", "subject: Next", 1))
	everyone := strings.Fields("plus tag+news bybob byplus please automatic supplier unsure departed colleague external receipt")
	s.enroll("intro", named(everyone...)...)
	s.settle()
	first := mailsTo(s.wantMails(len(everyone)))
	from := func(name, headers, text string) string {
		return letter(name+"@example.org", answering(first[name])+headers, text)
	}
	const automatic, takeOff = "\nAuto-Submitted: auto-replied", "Take me off this list."
	const left = "Pat Lee has left the company and this mailbox is closed."
	server.deliver("ada", "INBOX",
		letter("plus+phone@example.org", "Subject: Your offer", "Call me."),
		letter("tag@example.org", "Subject: Your offer", "Call me."),
		letter("Bob <BOB@example.com>", answering(first["bybob"]), takeOff),
		letter("ada+test@example.com", answering(first["byplus"]), takeOff),
		from("please", "", "Please stop sending these."),
		from("automatic", automatic, "Please remove me from your list."),
		from("supplier", "", "We want to opt out of our supplier's contract, so yes."),
		from("unsure", "", "How did you get my email address?"),
		from("departed", automatic, left),
		letter("sam@example.org", answering(first["colleague"])+automatic, left),
		letter("external@example.org", "Subject: [External] Automatic reply: Hello", "I am out of the office."),
		from("receipt", "\nContent-Type: multipart/report; report-type=disposition-notification; boundary=b",
			"--b\n\nYour message was read.\n--b\nContent-Type: message/disposition-notification\n\n"+
				"Disposition: manual-action/MDN-sent-manually; displayed\n\n--b--"),
	)
	s.advance(time.Minute)
	s.advance(3 * day)
	s.wantRecipients(s.smtp.Received()[len(everyone):], "bybob", "byplus", "receipt")
	s.advance(5 * day)
	s.wantRecipients(s.smtp.Received()[len(everyone)+3:], "colleague", "external")

	equal(t, "suppressed", s.enroll("next", named("please", "automatic", "supplier", "unsure", "departed", "bybob")...).Suppressed, 2)
	s.settle()
	s.wantRecipients(s.smtp.Received()[len(everyone)+5:], "supplier", "bybob")
	equal(t, "why the unsure one waits", s.why("next", "unsure@example.org").Waits[0].Reason, domain.ReasonPossibleOptOut)
}

func TestABlockedWarmupMailBacksItsMailboxOffOnce(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada", "bob")
	const warms = ", warmup: {per_day: 1}"
	s.apply(server.account("ada", warms)+", "+server.account("bob", warms), oneMail("intro", "ada", 9))
	s.settle()
	mails := s.wantMails(2)
	warmup := mails[slices.IndexFunc(mails, func(m sandbox.Mail) bool { return m.From == "ada@example.com" })]
	server.deliver("ada", "INBOX", report(warmup.To, "failed", "550 5.1.8 Access denied, bad outbound sender", warmup.Raw))
	// Like Gmail's folder of all mail, this one shows the sender's own copy.
	server.deliver("ada", server.create("ada", "All"), string(warmup.Raw))
	server.deliver("bob", server.create("bob", "Checks"), string(warmup.Raw))
	s.advance(time.Minute)
	s.enroll("intro", named("ann")...)
	server.moveAll("INBOX", "All")
	s.advance(5 * time.Hour)
	s.wantMails(2)
	s.advance(time.Hour + time.Minute)
	s.wantRecipients(s.smtp.Received()[2:], "ann")
	equal(t, "placement", *must(s.client.Accounts(s.context()))(t)[0].Warmup, domain.Placement{Unseen: 1})
}
