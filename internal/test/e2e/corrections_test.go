package e2e_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func (s *system) correct(name string, correction domain.Correction) string {
	s.t.Helper()
	return must(s.client.Correct(s.context(), s.replyFrom(name).ID, correction))(s.t).Effect
}

// repliesAndOptOuts is a campaign's two milestones.
func (s *system) repliesAndOptOuts(campaign domain.CampaignID) []int {
	s.t.Helper()
	totals := must(s.app.Node.Store.Totals(s.context(), domain.DefaultWorkspace, []domain.CampaignID{campaign}))(s.t)[campaign]
	return []int{totals.Milestones.Sum(domain.MilestoneReplied), totals.Milestones.Sum(domain.MilestoneOptedOut)}
}

// mailedSince lists the recipients of the mails after the first few.
func (s *system) mailedSince(first int) string {
	var names []string
	for _, mail := range s.smtp.Received()[first:] {
		names = append(names, strings.TrimSuffix(mail.To, "@example.org"))
	}
	return strings.Join(slices.Sorted(slices.Values(names)), " ")
}

func TestACorrectionUndoesOnlyWhatItsMessageCaused(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), twoEmails, oneMail("other", "ada", 10))
	list := withMail(members("robot", "twice", "misread", "clicked", "listed", "polite"))
	s.enroll("intro", list...)
	s.settle()
	first := mailsTo(s.wantMails(6))
	arrive := func(name, text string) {
		server.deliver("ada", "INBOX", letter(name+"@example.org", answering(first[name]), text))
		s.advance(time.Minute)
	}
	for _, name := range []string{"robot", "twice", "twice", "polite"} {
		arrive(name, "Thanks, we have your message.")
	}
	for _, name := range []string{"misread", "clicked", "listed"} {
		arrive(name, "Please remove me from your list.")
	}
	s.fetch("POST", s.app.URL+unsubscribePath(t, first["clicked"]), "")
	must(s.client.Suppress(s.context(), "listed@example.org"))(t)
	s.enroll("intro", list...) // This suppresses the LinkedIn URLs of those who opted out.
	equal(t, "replies and opt-outs", s.repliesAndOptOuts("intro"), []int{3, 3})

	contains(t, "no reply", s.correct("robot", domain.CorrectionNoReply), "1 sequence goes on where it stood")
	contains(t, "one of two replies", s.correct("twice", domain.CorrectionNoReply), "intro stays stopped, because the contact replied")
	contains(t, "no opt-out", s.correct("misread", domain.CorrectionNoOptOut), "no longer suppressed")
	contains(t, "beside a click", s.correct("clicked", domain.CorrectionNoReply), "stays suppressed", "unsubscribed")
	contains(t, "beside an entry", s.correct("listed", domain.CorrectionNoOptOut), "stays suppressed", "an entry")
	contains(t, "an opt-out", s.correct("polite", domain.CorrectionOptOut), "at their own wish")
	before := s.ends()
	s.correct("robot", domain.CorrectionNoReply)
	s.correct("polite", domain.CorrectionOptOut)
	equal(t, "the log after a repeat", s.ends(), before)
	equal(t, "the kind in the inbox", s.replyFrom("misread").Kind, domain.KindReply)
	_, err := s.client.Correct(s.context(), s.replyFrom("robot").ID, "spam")
	contains(t, "an unknown correction", fmt.Sprint(err), `"spam" is no correction`, "no_reply")
	_, err = s.client.Unsuppress(s.context(), "polite@example.org", "They seemed friendly")
	contains(t, "lifting an opt-out", fmt.Sprint(err), "never lifted")

	// Mail that is moved is read again.
	server.moveAll("INBOX", server.create("ada", "Kept"))
	s.advance(day)
	equal(t, "mails before the wait is over", s.mailedSince(6), "")
	s.dropDatabaseAndRestart()
	equal(t, "replies and opt-outs after a rebuild", s.repliesAndOptOuts("intro"), []int{3, 2})
	s.advance(2 * day)
	equal(t, "follow-ups", s.mailedSince(6), "robot")
	s.enroll("other", list[2:]...)
	s.advance(30 * day)
	equal(t, "another campaign's mails", s.mailedSince(7), "misread")
}

func unsubscribePath(t *testing.T, mail sandbox.Mail) string {
	t.Helper()
	return must(url.Parse(strings.Trim(mail.Header.Get("List-Unsubscribe"), "<>")))(t).Path
}

func TestColleaguesGoOnOnlyWhenTheirCompanyHasNoReplyLeft(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), strings.Replace(twoEmails, "steps:", "stop_on_company_reply: true, steps:", 1))
	s.enroll("intro", named("ann", "bob", "cy")...)
	s.settle()
	first := mailsTo(s.wantMails(3))
	for _, name := range []string{"ann", "bob"} {
		server.deliver("ada", "INBOX", letter(name+"@example.org", answering(first[name]), "Thanks, we have your message."))
		s.advance(time.Minute)
	}
	contains(t, "one of two", s.correct("ann", domain.CorrectionNoReply), "stays stopped, because someone else")
	s.advance(4 * day)
	equal(t, "mails while one reply stands", s.mailedSince(3), "")
	contains(t, "the last reply", s.correct("bob", domain.CorrectionNoReply), "1 sequence goes on", "2 colleagues' sequences go on too")
	s.advance(time.Minute)
	equal(t, "follow-ups", s.mailedSince(3), "ann bob cy")
}

func TestAChatMessageThatIsNoReplyDoesNotStopTheNextStep(t *testing.T) {
	l := startLinkedIn(t, sandbox.UnipileOptions{})
	l.campaign("steps: [invite: {note: Hello}, wait_accept: {}, wait: 1h, message: {text: Thanks}]")
	l.enroll("link", withMail(members("ann"))...)
	l.settle()
	l.accept("ann")
	l.advance(time.Minute)
	webhook := l.ReplyWebhook(atUnipile, "ann", "Please stop messaging me and remove me from your list.")
	l.hook(webhook)
	l.advance(2 * time.Hour)
	l.wantSends("invite ann")
	l.correct("ann", domain.CorrectionNoReply)
	l.hook(webhook)
	l.advance(time.Hour)
	l.wantSends("invite ann", "message ann")
}
