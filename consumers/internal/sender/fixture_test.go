package sender

import (
	"context"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/fake"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/health/metrics"
	"github.com/sendledger/sendledger/internal/platform/guard"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// fixture is a sender whose account has one granted job. It is also the sender's store, guard, mailbox reader and provider.
type fixture struct {
	*fake.World
	t       *testing.T
	sender  *Sender
	account *domain.Account
	job     domain.Job

	held, offProviders, inboxUnread, guardRefuses bool
	answer                                        domain.Outcome
	// fields are those of every contact.
	fields map[string]string

	mu       sync.Mutex
	sent     []providers.Message
	released int
	erased   []domain.Route
}

func newFixture(t *testing.T) *fixture {
	t.Parallel()
	f := &fixture{World: fake.NewWorld(t), t: t, answer: domain.Sent()}
	f.account = f.ApplyAccount(domain.Account{Channel: domain.ChannelEmail, DailyLimit: 10})
	f.ApplyCampaign(10, domain.ActionEmail)
	f.Enroll("ann")
	f.job = f.Request("ann")
	f.start()
	return f
}

// start begins a new process under the same node id.
func (f *fixture) start() {
	f.sender = New(Deps{
		Env: f.Env(), NodeID: fake.Node, FanOuts: 1, Keys: f.Keys, Metrics: metrics.New(),
		Log: f, Store: f, Catalog: f.Catalog, Progress: f, Barrier: f.Barrier(), Guard: f, Mailboxes: f,
		Held:         func(*domain.Catalog) (bool, time.Time) { return f.held, time.Time{} },
		OffProviders: func() bool { return f.offProviders },
		Composer:     f.Composer(), Credentials: f, Providers: f.Pool(f), Erase: f.erase, Answer: f.outgoing,
	})
	changes := f.Changes(domain.TopicSends)
	f.sender.Gained([]projections.Cursor{changes.Moves[0].To}, changes.Entities)
}

// tryPass makes one pass, and waits for its calls and their reports.
func (f *fixture) tryPass() error {
	ctx := f.t.Context()
	_, err := f.sender.pass(ctx, lifetimes{calling: ctx, reporting: ctx})
	f.sender.calls.Wait()
	return err
}

func (f *fixture) pass() {
	f.t.Helper()
	fake.Must(f.t, f.tryPass())
}

// commit does what the runners would after an append.
func (f *fixture) commit() {
	f.Project()
	f.sender.Committed(f.Changes(domain.TopicSends))
}

// claim brings the job to where its claim is accepted, and not yet used.
func (f *fixture) claim() {
	f.t.Helper()
	f.pass()
	f.commit()
	if accepted := fake.Logged[domain.ClaimAccepted](f.World); len(accepted) != 1 {
		f.t.Fatalf("%d claims were accepted", len(accepted))
	}
}

func (f *fixture) wantClaims(want int) {
	f.t.Helper()
	if got := fake.Logged[domain.SendClaimed](f.World); len(got) != want {
		f.t.Fatalf("got %d claims, want %d", len(got), want)
	}
}

func (f *fixture) wantCalls(want int) {
	f.t.Helper()
	if len(f.sent) != want {
		f.t.Fatalf("got %d calls, want %d", len(f.sent), want)
	}
}

func (f *fixture) wantReports(want ...domain.Outcome) {
	f.t.Helper()
	var got []domain.Outcome
	for _, report := range fake.Logged[domain.SendReported](f.World) {
		got = append(got, report.Outcome)
	}
	if !slices.Equal(got, want) {
		f.t.Fatalf("got the outcomes %+v, want %+v", got, want)
	}
}

func (f *fixture) Recipients(_ context.Context, _ domain.WorkspaceID, jobs []domain.Job) (map[domain.JobID]projections.Recipient, error) {
	recipients := map[domain.JobID]projections.Recipient{}
	for _, job := range jobs {
		if contact := f.Contact(job.Contact); contact.Wanted(contact.Enrollment(job.Campaign)) == job.ID {
			person := fake.PersonOf(job.Contact)
			person.Fields = f.fields
			recipients[job.ID] = projections.Recipient{Person: person}
		}
	}
	return recipients, nil
}

func (f *fixture) JobCounts(
	context.Context, domain.WorkspaceID, []domain.CampaignID, domain.Day, domain.Day,
) ([]projections.JobCount, error) {
	return nil, nil
}

func (f *fixture) Admit(context.Context, []guard.Call, time.Time, guard.Backfill) (map[domain.JobID]bool, error) {
	return map[domain.JobID]bool{f.job.ID: f.guardRefuses}, nil
}

func (f *fixture) Release(_ context.Context, calls ...guard.Call) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.released += len(calls)
	return nil
}

func (f *fixture) erase(_ context.Context, _ domain.WorkspaceID, routes ...domain.Route) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.erased = append(f.erased, routes...)
	return nil
}

func (f *fixture) FileCopy(*domain.Account, providers.Message, string) {}

func (f *fixture) UpToDate(*domain.Account, time.Time) bool { return !f.inboxUnread }

func (f *fixture) Send(_ context.Context, m providers.Message) domain.Outcome {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sent = append(f.sent, m)
	return f.answer
}

func (f *fixture) Close() {}
