package e2e_test

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

// wantWholeTimelines compares each timeline with what a read of the whole log finds, and checks that its waits add up.
func (s *system) wantWholeTimelines(list ...domain.Person) {
	s.t.Helper()
	ctx, log := s.context(), s.app.Node.Log
	ends := must(log.Ends(ctx, domain.TopicEnrollments, domain.TopicCaps, domain.TopicSends))(s.t)
	for _, person := range list {
		timeline := must(s.client.Timeline(ctx, person.Addresses()[0]))(s.t)
		var got, want []string
		for _, entry := range timeline.Events {
			got = append(got, entry.At+" "+entry.Name)
		}
		for record, err := range history.Read(ctx, log, ends, func(v []byte) bool { return bytes.Contains(v, []byte(timeline.Contact)) }) {
			check(s.t, err)
			if record.Counts() {
				want = append(want, record.At.String()+" "+schemas.TypeOf(record.Event).ShortName())
			}
		}
		equal(s.t, "the timeline of "+person.Addresses()[0], got, want)
		for _, wait := range timeline.Waits {
			var sum int64
			for _, part := range wait.Parts {
				sum += part.Millis
			}
			equal(s.t, "the parts of a wait", []int64{sum, wait.Millis}, []int64{wait.Until.Sub(wait.Since).Milliseconds(), sum})
		}
	}
}

// waitsOf gives each of a contact's waits on a line.
func (s *system) waitsOf(address string) (lines []string) {
	s.t.Helper()
	for _, wait := range must(s.client.Timeline(s.context(), address))(s.t).Waits {
		line := "step " + wait.Step + map[bool]string{true: " so far"}[wait.Waiting] + ":"
		for _, part := range wait.Parts {
			line += fmt.Sprint(" ", part.Reason, " ", domain.Duration(time.Duration(part.Millis)*time.Millisecond))
		}
		lines = append(lines, line)
	}
	return lines
}

type countingLog struct {
	history.Source
	records atomic.Int64
}

func (l *countingLog) Scan(ctx context.Context, from, ends eventlog.Offsets, visit func(eventlog.Partition, *kgo.Record) bool) error {
	return l.Source.Scan(ctx, from, ends, func(partition eventlog.Partition, record *kgo.Record) bool {
		l.records.Add(1)
		return visit(partition, record)
	})
}

func (s *system) recordsReadFor(address string) int64 {
	view := operations.NewView(s.app.Node, operations.Scope{Workspace: domain.DefaultWorkspace})
	log := &countingLog{Source: view.Log}
	view.Log = log
	must(query.New(view).History.Timeline(s.context(), address))(s.t)
	return log.records.Load()
}

func TestATimelineIsWholeAndReadsLittleOfTheLog(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{OnData: func(mail sandbox.Mail) error {
		return map[string]error{"c3@example.org": sandbox.ErrHangUp}[mail.To]
	}})
	s.apply(s.mailbox("ada", ""), twoMails, oneMail("bulk", "ada", 100))
	list := people("c", 5)
	s.enroll("intro", list...)
	s.settle()
	s.advance(31 * time.Hour)

	// A runner that crashed appends its decisions again, and a sender that was frozen claims a job that is long over.
	s.advance(5 * time.Hour)
	producer := s.kafka()
	for _, record := range s.records(domain.TopicEnrollments, domain.TopicCaps, domain.TopicSends) {
		if envelope := must(schemas.Decode(record.Value))(t); envelope.Cause != nil {
			check(t, producer.ProduceSync(s.context(), &kgo.Record{Topic: record.Topic, Key: record.Key, Value: record.Value}).FirstErr())
		}
	}
	for _, claim := range eventsOf[domain.SendClaimed](s) {
		claim.Nonce += "late"
		must(s.app.Node.Append(s.context(), domain.DefaultWorkspace, claim))(t)
	}
	s.settle()
	s.wantWholeTimelines(list...)

	before := s.recordsReadFor("c1@example.org")
	s.enroll("bulk", people("other", 60)...)
	s.settle()
	// Another contact has the same three bytes of hash once in 16 million.
	equal(t, "the records read after more history", s.recordsReadFor("c1@example.org"), before)

	// The journal outgrows its row many times over.
	id := must(s.client.Timeline(s.context(), "c1@example.org"))(t).Contact
	node := s.app.Node
	node.Operator = strings.Repeat("é", 40)
	for range 20 {
		for range 20 {
			must(node.Append(s.context(), domain.DefaultWorkspace, domain.ContactPaused{Contact: id}))(t)
		}
		s.settle()
	}
	journal := must(s.app.Node.Store.Journal(s.context(), domain.DefaultWorkspace, id))(t)
	equal(t, "the journal's start and length", fmt.Sprint(journal[0].Event, len(journal)), "contact.enrolled404")
	equal(t, "its last operator", journal[403].Operator, node.Operator)
	want := s.projected()
	s.dropDatabaseAndRestart()
	s.settle()
	equal(t, "the projections after a rebuild", s.projected(), want)
	s.wantWholeTimelines(list[0])
}

func TestEachWaitIsSplitAmongItsTrueCauses(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	campaign := `{id: intro, accounts: [ada], daily_limit: 3, cooldown: none, window: {timezone: UTC, from: "09:00", to: "17:00"},
		steps: [email: {subject: one, body: x}, wait: 10d, email: {subject: two, body: x}]}`
	s.apply(s.mailbox("ada", "gap: {min: 10m, max: 10m}, daily_limit: 4"), campaign)
	s.enroll("intro", people("c", 6)...)
	s.settle()
	after := func(wait time.Duration, do func()) {
		s.advance(wait)
		do()
		s.settle()
	}
	s.advance(10 * time.Minute)
	s.advance(10 * time.Minute)
	// At 12:00 the cap is raised, which lets one more through before the account is full.
	after(100*time.Minute, func() { s.apply("", strings.Replace(campaign, "daily_limit: 3", "daily_limit: 9", 1)) })
	after(time.Hour, func() { s.pause("intro", true) })
	after(30*time.Minute, func() { s.pause("intro", false) })
	after(30*time.Minute, func() { must(s.client.PauseContact(s.context(), "c5@example.org", true))(t) })
	after(15*time.Minute, func() { must(s.client.PauseContact(s.context(), "c5@example.org", false))(t) })
	after(5*time.Hour, func() { must(s.client.PauseAccount(s.context(), "ada", true))(t) })
	s.moveTo(monday.Add(23*time.Hour + 45*time.Minute))
	must(s.client.PauseAccount(s.context(), "ada", false))(t)
	s.settle()
	// No server runs when the last contact's turn comes.
	s.stop()
	s.clock.Set(s.clock.Now().Add(time.Hour))
	s.start()
	s.settle()
	s.wantMails(6)

	equal(t, "the third", s.waitsOf("c3@example.org"), []string{"step 1: gap 10m others_ahead 10m", "step 3 so far: sequence_wait 1d25m"})
	equal(t, "the fifth", s.waitsOf("c5@example.org")[0],
		"step 1: window_closed 16h account_daily_limit 4h15m campaign_cap 1h40m account_paused 45m paused 30m others_ahead 20m "+
			"contact_paused 15m")
	contains(t, "the last", s.waitsOf("c6@example.org")[0], "unexplained 49m59s", "gap 10m")
	s.wantWholeTimelines(people("c", 6)...)
	_, page := s.get("/contacts/"+string(must(s.client.Timeline(s.context(), "c5@example.org"))(t).Contact), token)
	contains(t, "the page", page, "Waited 23 h 45 min", "16 h</th><td>The sending window was closed", "Waited 1 h so far. Falls due 12 Mar")
}

func TestAWaitBehindSeveralAccountsThatSpreadTheirSends(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", "gap: spread, daily_limit: 3")+", "+s.mailbox("bob", "gap: spread, daily_limit: 2"), `{id: intro,
		accounts: [ada, bob], window: {timezone: America/New_York, from: "05:00", to: "07:00"}, steps: [email: {subject: one, body: x}]}`)
	s.enroll("intro", people("c", 6)...)
	s.settle()
	for range 40 {
		s.advance(3 * time.Minute)
	}
	s.wantMails(5)
	s.moveTo(monday.Add(24 * time.Hour))
	s.wantMails(6)
	waited := s.waitsOf("c6@example.org")[0]
	contains(t, "the wait", waited, "window_closed 22h", "others_ahead", "account_daily_limit")
	t.Log(waited)
}
