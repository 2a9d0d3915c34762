package e2e_test

import (
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/emersion/go-smtp"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func plainLines(text string) string {
	return strings.TrimRight(strings.ReplaceAll(text, "\r\n", "\n"), "\n")
}

// wantTextsAsReceived holds what is shown as sent to an address against what its mail server got.
func (s *system) wantTextsAsReceived(address string, mails int) {
	s.t.Helper()
	var shown, received []string
	for _, m := range must(s.client.Messages(s.context(), address))(s.t) {
		if m.Direction == query.Sent {
			shown = append(shown, m.Subject+"\n"+plainLines(m.Text))
		}
	}
	for _, mail := range s.smtp.Received() {
		if mail.To == address {
			received = append(received, mail.Subject+"\n"+plainLines(mail.Text))
		}
	}
	equal(s.t, "mails to "+address, len(received), mails)
	equal(s.t, "the texts to "+address, shown, received)
}

func TestASentTextOutlastsEditsCompactionAndARebuildButNoErasure(t *testing.T) {
	var refusals atomic.Int32
	slow := newLatch(t)
	s := startSystem(t, sandbox.SMTPOptions{
		OnRecipient: func(string) error {
			if refusals.Add(1) <= 3 {
				return &smtp.SMTPError{Code: 421, Message: "Try later"}
			}
			return nil
		},
		AfterData: func(mail sandbox.Mail) {
			if mail.To == "gone@example.org" {
				slow.hold()
			}
		},
	})
	private := s.app.Node.Log.Name(domain.TopicPrivate)
	lag := []kadm.AlterConfig{{Name: "max.compaction.lag.ms", Value: new("1000")}}
	check(t, must(kadm.NewClient(s.kafka()).AlterTopicConfigs(s.context(), lag, private))(t)[0].Err)
	s.until("the lag is set", func() bool {
		configs := must(kadm.NewClient(s.kafka()).DescribeTopicConfigs(s.context(), private))(t)[0].Configs
		return slices.ContainsFunc(configs, func(c kadm.Config) bool { return c.Key == lag[0].Name && c.MaybeValue() == "1000" })
	})
	s.restart()
	campaign := func(greeting string) string {
		return `{id: intro, accounts: [ada], daily_limit: 9, steps: [email: {subject: "For {{ name }}", body: "` + greeting +
			` {{ name }}"}, wait: 3d, email: {body: "` + greeting + ` again, {{ name }}"}]}`
	}
	person := func(address, name string) domain.Person {
		return domain.Person{Email: address + "@example.org", Fields: map[string]string{"name": name}}
	}
	s.apply(s.mailbox("ada", ""), campaign("Grüß dich"))
	s.enroll("intro", person("ann", "Ann"))
	for s.settle(); len(s.smtp.Received()) == 0; {
		s.advance(time.Hour)
	}
	s.apply("", campaign("Hi"))
	s.enroll("intro", person("ann", "Anne"))
	s.advance(3 * day)
	s.wantTextsAsReceived("ann@example.org", 2)

	s.enroll("intro", person("gone", "Gus"))
	s.await("a call under way", slow.reached)
	must(s.client.Erase(s.context(), "gone@example.org"))(t)
	slow.open()
	s.settle()
	s.until("only the texts of ann's two mails are on the log", func() bool {
		isOther := func(r *kgo.Record) bool { return r.Value == nil || !strings.Contains(string(r.Key), "/text/") }
		return len(slices.DeleteFunc(s.records(domain.TopicPrivate), isOther)) == 2
	})
	s.dropDatabaseAndRestart()
	s.wantTextsAsReceived("ann@example.org", 2)
}

func TestAKillInMidCallLeavesTheTextAndRepeatsNoAnswer(t *testing.T) {
	var victim atomic.Pointer[server]
	killed := make(chan struct{}, 1)
	s := newSystem(t, sandbox.SMTPOptions{AfterData: func(sandbox.Mail) {
		if p := victim.Swap(nil); p != nil {
			p.end(syscall.SIGKILL)
			killed <- struct{}{}
		}
	}})
	sh, imap := s.shell(), s.startIMAP("ada")
	victim.Store(sh.serve(s.config.DataDir))
	s.apply(imap.account("ada", ""), oneMail("intro", "ada", 10))
	s.pause("intro", true)
	s.enroll("intro", named("ann")...)
	_, _ = s.client.PauseCampaign(s.context(), "intro", false) // The kill may come before the response.
	s.await("the kill", killed)

	imap.deliver("ada", "INBOX", letter("ann@example.org", answering(s.smtp.Received()[0]), "Tell me more."))
	second := sh.serve(s.config.DataDir)
	s.until("the reply is read", func() bool { return len(must(s.client.Inbox(s.context(), query.InboxFilter{}))(t).Messages) == 1 })
	victim.Store(second)
	reply := s.replyFrom("ann").ID
	_, _ = s.client.Answer(s.context(), reply, withText("Gladly."))
	s.await("the second kill", killed)

	sh.serve(s.config.DataDir)
	again := must(s.client.Answer(s.context(), reply, withText("Gladly.")))(t)
	equal(t, "the repeated order", []any{again.Repeated, again.Status}, []any{true, domain.AnswerUnconfirmed})
	s.wantTextsAsReceived("ann@example.org", 2)
	sh.succeed("audit")
}
