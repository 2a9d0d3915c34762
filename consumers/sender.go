package consumers

import (
	"cmp"
	"context"
	"sync"

	"github.com/sendledger/sendledger/consumers/internal/linkedin"
	"github.com/sendledger/sendledger/consumers/internal/runsetup"
	"github.com/sendledger/sendledger/consumers/internal/sender"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/answering"
	"github.com/sendledger/sendledger/projections"
)

// Sender makes the calls of the accounts whose partitions this process owns. It
// is the only way to a provider.
//
// It appends a claim with a fresh nonce, and calls only when the account machine
// has accepted that very nonce. Nonces live in memory alone, so a restart, a
// replay or another process finds nothing to act on.
type Sender struct {
	// Mailboxes and WhatsApp read for the accounts that the sender owns, and are run beside it.
	Mailboxes *MailboxReader
	WhatsApp  *WhatsAppSessions
	// Mailroom and Phones are the same two, under the names of the first release.
	Mailroom *MailboxReader
	Phones   *WhatsAppSessions

	node    Node
	dial    Dial
	service *sender.Sender
	calls   *linkedin.Calls
	upkeep  *linkedin.Upkeep
}

// SenderOptions says how a sender reaches providers.
type SenderOptions struct {
	Dial Dial
	// OpenPhone returns the connection of a WhatsApp account.
	OpenPhone OpenWhatsApp
	// FanOuts is how many accounts may send reminders at once. Zero means [domain.DefaultFanOuts].
	FanOuts int
}

// NewSender returns a sender that is not yet running. Make it the [Owner] of the sends topic's runner.
func NewSender(node Node, options SenderOptions) *Sender {
	s := &Sender{node: node, dial: options.Dial}
	s.Mailboxes, s.WhatsApp = newMailboxReader(s), newWhatsAppSessions(s, options.OpenPhone)
	s.Mailroom, s.Phones = s.Mailboxes, s.WhatsApp
	log := serviceLog{node}
	chats := linkedin.Chats{Log: log, Store: linkedin.Postgres{Store: node.Store}, Keys: node.Keys}
	s.calls = &linkedin.Calls{Chats: chats, Clock: node.Clock, Providers: node.newPool(options.Dial)}
	s.upkeep = linkedin.NewUpkeep(linkedin.UpkeepDeps{
		Env: node.env(), Chats: chats, Catalog: node.projectedCatalog, Ownership: ownership{s}, Providers: node.newPool(options.Dial),
		ContactsOf: node.ContactsOf, Held: node.held, Register: node.registerWebhook,
	})
	s.service = sender.New(sender.Deps{
		Env: node.env(), NodeID: node.ID, FanOuts: cmp.Or(options.FanOuts, domain.DefaultFanOuts), Keys: node.Keys, Metrics: node.Metrics,
		Log: log, Store: node.Store, Catalog: node.projectedCatalog, Progress: senderProgress{node.Progress},
		Barrier: node.newBarrier(), Guard: node.Guard, Mailboxes: s.Mailboxes.service, Held: node.held, OffProviders: node.offProviders,
		Composer: node.newComposer(), RunSetups: node.runSetups(), Credentials: node, Providers: node.newPool(options.Dial),
		WhatsApp: s.WhatsApp.service, LinkedIn: s.calls, Answer: node.outgoingAnswer, Erase: node.Log.Erase,
	})
	return s
}

// Run sends until ctx ends. It then gives up the claims that it has not used,
// and lets the calls under way finish and report. It also does the chores of its LinkedIn accounts.
func (s *Sender) Run(ctx context.Context) {
	var upkeep sync.WaitGroup
	upkeep.Go(func() { s.upkeep.Run(ctx) })
	s.service.Run(ctx)
	s.calls.Close()
	upkeep.Wait()
}

// Idle reports whether the sender has its partitions, has acted on everything that has happened, and has no claim open.
func (s *Sender) Idle() bool { return s.service.Idle() && s.upkeep.Idle() }

// Gained implements [Owner].
func (s *Sender) Gained(cursors []projections.Cursor, entities []*projections.Entity) {
	s.service.Gained(cursors, entities)
}

// Committed implements [Owner].
func (s *Sender) Committed(changes projections.Changes) { s.service.Committed(changes) }

// Lost implements [Owner].
func (s *Sender) Lost(partitions []int32) { s.service.Lost(partitions) }

// senderProgress lets the sender wake the readers when its accounts change hands.
type senderProgress struct{ *Progress }

func (p senderProgress) Announce() { p.changed.Raise() }

func (n Node) outgoingAnswer(
	ctx context.Context, id domain.WorkspaceID, settings domain.Workspace, job domain.Job,
) (answering.Outgoing, error) {
	return answering.Desk{Store: n.Store.Reader, Keys: n.Keys, Workspace: id, Settings: settings}.Outgoing(ctx, job)
}

func (n Node) runSetups() runsetup.Deps {
	store := runsetup.Postgres{OffLog: n.Store.OffLog(), Reader: n.Store.Reader}
	return runsetup.Deps{Logger: n.Logger, Log: n, Store: store, Keys: n.Keys, Links: n.links()}
}

// RepeatedGroups marks the entries of a run's list, from 0, that turned out to name the same group as an earlier one.
func (n Node) RepeatedGroups(ctx context.Context, run domain.RunID) (map[int]bool, error) {
	return runsetup.RepeatedGroups(ctx, n.runSetups(), run)
}
