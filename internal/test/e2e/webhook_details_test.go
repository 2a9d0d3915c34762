package e2e_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

// delivery is a request that a recorder took.
type delivery struct {
	ID, Type string
	Test     bool
	Data     struct {
		Contact                       domain.ContactID
		Campaign, Subject, Text, Kind string
		Person                        *domain.Person
		Erased                        bool
		NotKept                       bool `json:"text_not_kept"`
	}
	body   []byte
	header http.Header
}

// summary is what was added to the event.
func (d delivery) summary() string {
	email := ""
	if d.Data.Person != nil {
		email = d.Data.Person.Email
	}
	return strings.Join([]string{email, d.Data.Campaign, d.Data.Kind, strings.TrimSpace(d.Data.Text)}, "|")
}

func (d delivery) signedWith(secret string) bool {
	verifier, err := standardwebhooks.NewWebhook(secret)
	return err == nil && verifier.VerifyIgnoringTimestamp(d.body, d.header) == nil
}

// recorder is an endpoint that keeps what it takes.
type recorder struct {
	*receiver
	s *system
	// status, if set, is its answer in place of taking an event.
	status atomic.Int64

	mu         sync.Mutex
	deliveries []delivery
}

func (s *system) recorder() *recorder {
	r := &recorder{s: s}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		d := delivery{header: request.Header}
		d.body, _ = io.ReadAll(request.Body)
		if status := r.status.Load(); status != 0 {
			http.Error(w, "the endpoint's own words", int(status))
			return
		}
		if err := json.Unmarshal(d.body, &d); err != nil {
			s.t.Errorf("%v in %s", err, d.body)
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.deliveries = append(r.deliveries, d)
	}))
	s.t.Cleanup(server.Close)
	r.receiver = &receiver{url: server.URL + "/secret-path"}
	return r
}

// await returns the deliveries of a type, once there are n.
func (r *recorder) await(n int, eventType string) (found []delivery) {
	r.s.t.Helper()
	r.s.until(fmt.Sprint("the endpoint has ", n, " of ", eventType), func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		found = slices.DeleteFunc(slices.Clone(r.deliveries), func(d delivery) bool { return d.Type != "sendledger."+eventType+".v1" })
		return len(found) >= n
	})
	return found
}

// appendAged writes an event as if it had reached the log a while ago.
func (s *system) appendAged(age time.Duration, event domain.Event) {
	s.t.Helper()
	log := s.app.Node.Log
	record := must(log.Records([]schemas.Envelope{schemas.New(domain.DefaultWorkspace, s.clock.Now(), event)}))(s.t)[0]
	record.Timestamp = time.Now().Add(-age)
	client := must(log.NewClient())(s.t)
	defer client.Close()
	check(s.t, client.ProduceSync(s.context(), record).FirstErr())
}

func TestAWebhookIncludesPeopleAndTextsButNobodyWhoIsErased(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	server, crm, plain := s.startIMAP("ada"), s.recorder(), s.recorder()
	check(t, s.subscribe("crm", crm.receiver, "include: [person, text], events: [contact.*, conversation.*, send.delivered, answer.*]"))
	check(t, s.subscribe("plain", plain.receiver, "events: [contact.replied]"))
	s.apply(server.account("ada", ""), oneMail("intro", "ada", 10))
	s.enroll("intro", named("ann", "bob")...)
	s.settle()
	mails := mailsTo(s.wantMails(2))
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(mails["ann"]), "Yes, can you do Tuesday?"))
	server.deliver("ada", "INBOX", letter("bob@example.org", answering(mails["bob"])+"\nAuto-Submitted: auto-replied", "I am away."))
	s.advance(time.Minute)

	replied := crm.await(1, "contact.replied")[0]
	ann := replied.Data.Contact
	equal(t, "the reply", replied.summary(), "ann@example.org|intro|reply|Yes, can you do Tuesday?")
	equal(t, "its signature", replied.signedWith(signingSecret), true)
	equal(t, "the auto-reply", crm.await(1, "contact.away")[0].summary(), "bob@example.org|intro|auto_reply|I am away.")
	onLog := func(r *kgo.Record) bool { return bytes.Equal(r.Value, plain.await(1, "contact.replied")[0].body) }
	equal(t, "without include, it is as on the log", slices.ContainsFunc(s.records(domain.TopicEnrollments), onLog), true)
	must(s.client.Label(s.context(), string(ann), domain.LabelMeeting))(t)
	equal(t, "the label", crm.await(1, "conversation.labelled")[0].summary(), "ann@example.org|intro||")

	for _, d := range crm.await(2, "send.delivered") {
		mail := mails[strings.TrimSuffix(d.Data.Person.Email, "@example.org")]
		equal(t, "a sent text", []string{d.Data.Campaign, d.Data.Subject, strings.Join(strings.Fields(d.Data.Text), " ")},
			[]string{"intro", mail.Subject, strings.Join(strings.Fields(mail.Text), " ")})
	}
	must(s.client.Answer(s.context(), string(ann), command.AnswerOrder{Text: "Tuesday it is."}))(t)
	contains(t, "the answer", crm.await(1, "answer.ended")[0].summary(), "ann@example.org|intro||Tuesday it is.")

	// The first text comes after its event has reached another endpoint, and the second never does.
	s.appendAged(0, domain.ContactReplied{Contact: ann, Account: "ada", Reply: "0a"})
	plain.await(2, "contact.replied")
	s.settle()
	s.appendAged(0, domain.ReplySaved{Contact: ann, Reply: "0a", Text: "Late."})
	equal(t, "a late text", crm.await(2, "contact.replied")[1].summary(), "ann@example.org|intro|reply|Late.")
	s.appendAged(9500*time.Millisecond, domain.ContactReplied{Contact: ann, Account: "ada", Reply: "0b"})
	equal(t, "a text that never comes", crm.await(3, "contact.replied")[2].Data.NotKept, true)

	// A retry looks the person up again, also after a rebuild.
	crm.status.Store(http.StatusServiceUnavailable)
	must(s.client.Label(s.context(), string(ann), domain.LabelInterested))(t)
	s.awaitPause(1)
	must(s.client.Erase(s.context(), "ann@example.org"))(t)
	crm.status.Store(0)
	s.dropDatabaseAndRestart()
	must(s.client.ResumeWebhook(s.context(), "crm"))(t)
	retried := crm.await(2, "conversation.labelled")[1]
	equal(t, "a retry after an erasure", fmt.Sprint(retried.summary(), retried.Data.Erased), "|intro||true")
	must(s.client.Erase(s.context(), "bob@example.org"))(t)
	for _, d := range crm.await(2, "contact.suppressed") {
		equal(t, "the event of an erasure", fmt.Sprint(d.summary(), d.Data.Erased), "|intro||true")
	}
}

func TestAWebhookStartsFromThePastOnce(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 100))
	for _, prefix := range []string{"older", "old"} {
		s.enroll("intro", people(prefix, 3)...)
		s.settle()
		s.advance(time.Hour)
	}
	const settings = "include: [person], events: [send.delivered], since: "
	crm, since := s.recorder(), monday.Add(time.Hour).Format(time.RFC3339)
	crm.status.Store(http.StatusServiceUnavailable)
	check(t, s.subscribe("crm", crm.receiver, settings+since))
	if s.awaitPause(1).CatchingUp == nil {
		t.Error("it is not shown as catching up")
	}
	crm.status.Store(0)
	must(s.client.ResumeWebhook(s.context(), "crm"))(t)
	s.awaitWebhook("it has caught up", func(w query.Webhook) bool { return w.State == query.WebhookOK })
	for _, d := range crm.await(3, "send.delivered") {
		equal(t, d.summary()+" is too old", strings.HasPrefix(d.summary(), "older"), false)
	}

	check(t, s.subscribe("crm", crm.receiver, settings+since))
	s.env["SECRET"] = signingSecret
	earlier := fmt.Sprintf("webhooks: [{id: crm, url: %q, secret_env: SECRET, %s2020-01-01}]", crm.url, settings)
	sh := s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token, "SECRET="+signingSecret)
	contains(t, "an earlier since", sh.succeed("apply", sh.file("w.yaml", earlier)), "unchanged", "counts only when a webhook is created")
	s.restart()
	s.enroll("intro", people("new", 1)...)
	contains(t, "the next delivery", crm.await(4, "send.delivered")[3].summary(), "new")

	// One that is made anew starts where it says, and owes nothing from before.
	must(s.client.RemoveWebhook(s.context(), "crm"))(t)
	equal(t, "webhooks", len(must(s.client.Webhooks(s.context()))(t)), 0)
	s.enroll("intro", people("between", 1)...)
	s.settle()
	s.advance(time.Second)
	check(t, s.subscribe("crm", crm.receiver, "include: [person], events: [send.delivered]"))
	s.enroll("intro", people("last", 1)...)
	contains(t, "the delivery after a removal", crm.await(5, "send.delivered")[4].summary(), "last")
	must(s.client.RemoveWebhook(s.context(), "crm"))(t)
	again := s.recorder()
	check(t, s.subscribe("crm", again.receiver, settings+"1970-01-01"))
	s.awaitWebhook("it has caught up again", func(w query.Webhook) bool { return w.State == query.WebhookOK })
	equal(t, "deliveries", []int{len(crm.await(0, "send.delivered")), len(again.await(0, "send.delivered"))}, []int{5, 9})
}
