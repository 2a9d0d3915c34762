package e2e_test

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/twmb/franz-go/pkg/kadm"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

var signingSecret = "whsec_" + base64.StdEncoding.EncodeToString([]byte("a signing secret, long enough for it"))

// receiver is an integrator's endpoint.
type receiver struct {
	url      string
	down     atomic.Bool
	refusals atomic.Int64
	// refuse, if set, may answer in its place, and then returns true.
	refuse atomic.Pointer[func(w http.ResponseWriter, id string) bool]

	mu sync.Mutex
	// taken counts the events that it took, by type and webhook id.
	taken map[[2]string]int
}

func (s *system) receiver() *receiver {
	r, verifier := &receiver{taken: map[[2]string]int{}}, must(standardwebhooks.NewWebhook(signingSecret))(s.t)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		event, err := schemas.Decode(body)
		if err != nil || verifier.VerifyIgnoringTimestamp(body, request.Header) != nil {
			s.t.Errorf("a delivery is no signed event: %s", body)
		}
		if refuse := r.refuse.Load(); refuse != nil && (*refuse)(w, request.Header.Get("Webhook-Id")) {
			r.refusals.Add(1)
			return
		}
		if r.down.Load() {
			r.refusals.Add(1)
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.taken[[2]string{schemas.TypeOf(event.Event).ShortName(), request.Header.Get("Webhook-Id")}]++
	}))
	s.t.Cleanup(server.Close)
	r.url = server.URL + "/secret-path"
	return r
}

// counts returns how many different events of each type it took, and how many deliveries in all.
func (r *receiver) counts() (byType map[string]int, deliveries int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	byType = map[string]int{}
	for key, n := range r.taken {
		byType[key[0]]++
		deliveries += n
	}
	return byType, deliveries
}

func (s *system) awaitDelivered(r *receiver, n int) {
	s.t.Helper()
	s.until("the endpoint has the deliveries", func() bool { byType, _ := r.counts(); return byType["send.delivered"] >= n })
}

func (s *system) subscribe(id string, r *receiver, settings string) error {
	s.env["SECRET"] = signingSecret
	_, err := s.client.Apply(
		s.context(),
		command.ApplyRequest{
			Env:    s.env,
			Source: fmt.Sprintf("webhooks: [{id: %s, url: %q, secret_env: SECRET, %s}]", id, r.url, settings),
		},
	)
	return err
}

func TestWebhookGetsItsEventsOnceAndAcrossAPause(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 100))
	s.enroll("intro", people("before", 2)...)
	s.settle()
	s.advance(time.Second)
	crm := s.receiver()
	contains(t, "a private type", fmt.Sprint(s.subscribe("crm", crm, "events: [person.saved]")), "line 1", "matches no type")
	check(t, s.subscribe("crm", crm, "events: [send.delivered, 'campaign.*']"))

	s.enroll("intro", people("c", 3)...)
	s.settle()
	var again []*kgo.Record
	for _, record := range s.records(domain.TopicEnrollments) {
		again = append(again, &kgo.Record{Topic: record.Topic, Key: record.Key, Value: record.Value})
	}
	check(t, s.kafka().ProduceSync(s.context(), again...).FirstErr())
	s.enroll("intro", people("d", 12)...)
	s.awaitDelivered(crm, 15)
	_, deliveries := crm.counts()
	equal(t, "deliveries, with the log's repeats dropped", deliveries, 15)

	check(t, s.subscribe("crm", crm, "events: [send.delivered, 'campaign.*'], enabled: false"))
	s.restart()
	s.forgetOffsets("crm", domain.TopicEnrollments)
	s.enroll("intro", people("e", 2)...)
	s.settle()
	s.pause("intro", true)
	_, deliveries = crm.counts()
	equal(t, "deliveries while it is off", deliveries, 15)
	check(t, s.subscribe("crm", crm, "events: [send.delivered, 'campaign.*']"))
	s.until("the pause is delivered", func() bool { byType, _ := crm.counts(); return byType["campaign.paused"] > 0 })
	s.awaitDelivered(crm, 17)
	byType, deliveries := crm.counts()
	equal(t, "events", byType, map[string]int{"send.delivered": 17, "campaign.paused": 1})
	equal(t, "deliveries", deliveries, 18)
}

// forgetOffsets does what Kafka does to a group that has had no member for a week.
func (s *system) forgetOffsets(id string, topic domain.Topic) {
	s.t.Helper()
	log := s.app.Node.Log
	group := log.Name("webhook") + ".default:" + id + "." + log.Name(topic)
	must(kadm.NewClient(s.kafka()).DeleteGroup(s.context(), group))(s.t)
	equal(s.t, "the group's offsets", len(must(log.GroupOffsets(s.context(), group))(s.t)), 0)
}

// awaitWebhook waits until the first webhook by id is as wanted.
func (s *system) awaitWebhook(what string, wanted func(query.Webhook) bool) (webhook query.Webhook) {
	s.t.Helper()
	s.until(what, func() bool {
		webhook = must(s.client.Webhooks(s.t.Context()))(s.t)[0]
		return wanted(webhook)
	})
	return webhook
}

// awaitPause waits until the endpoint's failure at the clock's time is on the log.
func (s *system) awaitPause(retries int) query.Webhook {
	s.t.Helper()
	return s.awaitWebhook("the endpoint is paused", func(w query.Webhook) bool {
		return w.State == query.WebhookFailing && w.Retries == retries && w.LastFailedAt.Equal(s.clock.Now())
	})
}

func (s *system) awaitHealthText(parts ...string) {
	s.t.Helper()
	s.until("health names "+parts[0], func() bool { _, text := s.get("/api/v1/health", token); return strings.Contains(text, parts[0]) })
	_, text := s.get("/api/v1/health", token)
	contains(s.t, "health", text, parts...)
}

func TestAnEndpointThatIsDownForDaysDelaysNoOtherAndLosesNothing(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	down, healthy := s.receiver(), s.receiver()
	down.refuse.Store(new(func(w http.ResponseWriter, _ string) bool {
		w.Header().Set("Retry-After", "7200")
		w.WriteHeader(http.StatusServiceUnavailable)
		return true
	}))
	check(t, s.subscribe("down", down, "events: [send.delivered]"))
	check(t, s.subscribe("healthy", healthy, "enabled: true"))
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 100))
	s.enroll("intro", people("c", 4)...)
	s.awaitDelivered(healthy, 4)
	paused := s.awaitPause(1)
	equal(t, "the pause", paused.NextTry.Sub(monday).Truncate(time.Hour), 2*time.Hour)

	// Neither a restart nor the loss of the database ends the pause.
	s.stop()
	dropDatabase(t, s.config.Kafka.Prefix)
	s.start()
	s.advance(time.Hour)
	s.awaitHealthText("webhook_failing", "HTTP 503", "webhooks resume down")
	equal(t, "requests", down.refusals.Load(), 1)

	down.refuse.Store(nil)
	down.down.Store(true)
	s.advance(3 * 24 * time.Hour)
	paused = s.awaitPause(2)
	_, page := s.get("/webhooks", token)
	contains(t, "the page", page, "HTTP 502", "Try now")
	down.down.Store(false)
	s.moveTo(paused.NextTry)
	s.awaitDelivered(down, 4)
	s.awaitWebhook("all is delivered", func(w query.Webhook) bool { return w.State == query.WebhookOK })
	equal(t, "the log holds the URL", strings.Contains(s.logs.String(), "secret-path"), false)
}

func TestAnEventThatCannotBeTakenHoldsNoOtherBackAndBecomesADeadLetter(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	crm, bad := s.receiver(), atomic.Value{}
	crm.refuse.Store(new(func(w http.ResponseWriter, id string) bool {
		if bad.CompareAndSwap(nil, id); bad.Load() != id {
			return false
		}
		w.WriteHeader(http.StatusInternalServerError)
		return true
	}))
	check(t, s.subscribe("crm", crm, "events: [send.delivered]"))
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 100))
	s.enroll("intro", people("c", 4)...)
	s.moveTo(s.awaitPause(1).NextTry)
	s.awaitDelivered(crm, 3)

	for range 4 {
		s.awaitWebhook("it has been tried again", func(w query.Webhook) bool {
			return w.State == query.WebhookRetrying && w.LastFailedAt.Equal(s.clock.Now())
		})
		equal(t, "dead letters", len(must(s.client.DeadLetters(s.context(), "crm"))(t)), 0)
		s.restart()
		s.advance(24 * time.Hour)
	}
	s.awaitWebhook("it is given up", func(w query.Webhook) bool { return w.State == query.WebhookOK })
	letters := must(s.client.DeadLetters(s.context(), "crm"))(t)
	equal(t, "dead letters", len(letters), 1)
	equal(t, "the letter", letters[0].Type+" "+letters[0].Error, "sendledger.send.delivered.v1 HTTP 500")
	_, page := s.get("/system/webhooks/crm", token)
	contains(t, "the dead letters' page", page, letters[0].ID, "HTTP 500")

	crm.refuse.Store(nil)
	s.submit("/system/webhooks/crm", url.Values{"do": {"redeliver"}}, http.StatusSeeOther)
	s.awaitDelivered(crm, 4)
	equal(t, "dead letters", len(must(s.client.DeadLetters(s.context(), "crm"))(t)), 0)
}

func TestAnEndpointThatIsGoneGetsNothingUntilItIsResumed(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	crm := s.receiver()
	crm.refuse.Store(new(func(w http.ResponseWriter, _ string) bool { w.WriteHeader(http.StatusGone); return true }))
	check(t, s.subscribe("crm", crm, "events: [send.delivered]"))
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 100))
	s.enroll("intro", people("c", 2)...)
	s.awaitWebhook("it has stopped", func(w query.Webhook) bool { return w.State == query.WebhookGone })
	s.restart()
	s.advance(10 * 24 * time.Hour)
	check(t, s.subscribe("crm", crm, "events: [send.delivered]"))
	s.enroll("intro", people("d", 2)...)
	s.awaitHealthText("webhook_gone", "webhooks resume crm")
	_, page := s.get("/webhooks", token)
	contains(t, "the page", page, "HTTP 410", ">Resume<")
	sh := s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	contains(t, "the list", sh.succeed("webhooks"), "gone", "sendledger webhooks resume crm")
	equal(t, "requests", crm.refusals.Load(), 1)

	crm.refuse.Store(nil)
	sh.succeed("webhooks", "resume", "crm")
	s.awaitDelivered(crm, 4)
	s.awaitWebhook("all is delivered", func(w query.Webhook) bool { return w.State == query.WebhookOK })
}
