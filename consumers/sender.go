package consumers

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/eventlog"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

const (
	// barrierAge is how long the sender trusts a crossing. Acknowledged writes need
	// no barrier: they are in PostgreSQL, which is read again before each call.
	barrierAge = time.Second
	// drainTimeout is how long a shutdown waits for calls under way.
	drainTimeout = 25 * time.Second
)

// Sender makes the calls of the accounts whose partitions this process owns. It
// is the only way to a provider.
//
// It appends a claim with a fresh nonce, and calls only when the account machine
// has accepted that very nonce. Nonces live in memory alone, so a restart, a
// replay or another process finds nothing to act on.
type Sender struct {
	node Node
	loop loop

	// mu guards what the runner and the calls write.
	mu sync.Mutex
	// positions holds, for each owned partition, the offset that the states reflect.
	positions map[int32]int64
	states    map[string]*projections.Entity
	attempts  map[domain.Nonce]*attempt
	// gained says that partitions came since the last barrier, perhaps from a rebuilt database.
	gained bool

	// The rest belongs to the loop.
	barrier   barrier
	composers composers
	providers providerPool
	// awaited holds, for each account, the offset after the loop's last append for
	// it. The account is left alone until its state has caught up with that.
	awaited map[string]position
	calls   sync.WaitGroup
}

type position struct {
	partition int32
	offset    int64
}

// attempt is a claim that this process wrote.
type attempt struct {
	workspace domain.WorkspaceID
	job       domain.Job
	nonce     domain.Nonce
	revision  domain.Revision
	// claimedAt is by the rules' clock, and began by the monotonic one. Either can end the claim's life.
	claimedAt, began time.Time
	// claimed is where the claim is; reported is zero until its outcome is on the log.
	claimed, reported position
	// used is set at most once, by the loop, when the claim is acted on or given up.
	used bool
}

func (a *attempt) key() string { return a.job.Account.Route().Key(a.workspace) }

func (a *attempt) youngerThan(age time.Duration, now time.Time) bool {
	return time.Since(a.began) < age && now.Sub(a.claimedAt) < age
}

// NewSender returns a sender that is not yet running. Make it the [Owner] of the sends topic's runner.
func NewSender(node Node, dial Dial) *Sender {
	return &Sender{
		node: node, positions: map[int32]int64{}, states: map[string]*projections.Entity{}, attempts: map[domain.Nonce]*attempt{},
		barrier: barrier{node: node}, composers: composers{store: node.Store}, providers: providerPool{node: node, dial: dial},
		awaited: map[string]position{},
	}
}

// Gained implements [Owner].
func (s *Sender) Gained(cursors []projections.Cursor, entities []*projections.Entity) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, cursor := range cursors {
		s.positions[cursor.Partition] = cursor.Next
	}
	s.track(entities)
	s.gained = true
	// The lookout has accounts to see to now, although nothing was committed.
	s.node.Progress.changed.raise()
}

// Committed implements [Owner].
func (s *Sender) Committed(changes projections.Changes) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, move := range changes.Moves {
		s.positions[move.To.Partition] = move.To.Next
	}
	s.track(changes.Entities)
	for _, move := range changes.Moves {
		if move.To.Halted != "" {
			s.forget(move.To.Partition)
		}
	}
}

func (s *Sender) track(entities []*projections.Entity) {
	for _, entity := range entities {
		if s.states[entity.Key] = entity; !accountState(entity).Busy() {
			delete(s.states, entity.Key)
		}
	}
	s.loop.poke.raise()
}

// Lost implements [Owner].
func (s *Sender) Lost(partitions []int32) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, partition := range partitions {
		s.forget(partition)
	}
	s.loop.poke.raise()
}

func (s *Sender) forget(partition int32) {
	delete(s.positions, partition)
	maps.DeleteFunc(s.states, func(_ string, entity *projections.Entity) bool { return entity.Partition == partition })
}

func accountState(entity *projections.Entity) *domain.AccountState {
	return entity.Machine.(*domain.AccountState) //nolint:forcetypeassert // The sends topic has no other machine.
}

func (s *Sender) owns(account *domain.Account) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, owned := s.positions[s.node.Log.PartitionOf(account.Workspace, account.ID.Route()).Index]
	return owned
}

// Idle reports whether the sender has acted on everything that has happened, and has no claim open.
func (s *Sender) Idle() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.attempts) == 0 && s.loop.idle()
}

// Run sends until ctx ends. It then gives up the claims that it has not used,
// and lets the calls under way finish and report.
func (s *Sender) Run(ctx context.Context) {
	calling, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	defer hangUp()
	reporting, giveUp := context.WithCancel(context.WithoutCancel(ctx))
	defer giveUp()
	lives := lifetimes{calling: calling, reporting: reporting}

	s.loop.run(ctx, s.node, "sender", func(ctx context.Context) (time.Time, error) { return s.pass(ctx, lives) })

	defer time.AfterFunc(drainTimeout, hangUp).Stop()
	defer time.AfterFunc(drainTimeout+goodbyeTimeout, giveUp).Stop()
	s.mu.Lock()
	for _, a := range s.attempts {
		s.lapse(lives, a)
	}
	s.mu.Unlock()
	s.calls.Wait()
	s.providers.close()
}

// lifetimes outlast the loop: a call may finish after a shutdown begins, and its report after that.
type lifetimes struct {
	calling, reporting context.Context //nolint:containedctx // They are passed on together, not stored.
}

// view is the accounts' states and this process's claims at one moment.
type view struct {
	states    map[string]*projections.Entity
	positions map[int32]int64
	// accepted holds the claims to act on now; they are already marked as used.
	accepted []*attempt
	// known holds every claim whose outcome the states do not show yet, by account.
	known map[string][]*attempt
}

func (v view) reflects(at position) bool { return v.positions[at.partition] >= at.offset }

func (s *Sender) pass(ctx context.Context, lives lifetimes) (time.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	v := s.look(lives)
	if err := s.start(ctx, lives, v); err != nil || len(v.states) == 0 {
		return time.Time{}, err
	}
	if time.Since(s.barrier.crossedAt) > barrierAge || len(s.barrier.behind) > 0 {
		if err := s.barrier.cross(ctx); err != nil || s.barrier.holdsAll() {
			return time.Time{}, err
		}
		// The states may have moved on while the barrier waited.
		v = s.look(lives)
		if err := s.start(ctx, lives, v); err != nil || s.barrier.crossedAt.IsZero() {
			return time.Time{}, err
		}
	}
	return s.claim(ctx, lives, v)
}

// look sorts this process's claims by what the account machine made of them.
func (s *Sender) look(lives lifetimes) view {
	s.mu.Lock()
	defer s.mu.Unlock()
	v := view{states: maps.Clone(s.states), positions: maps.Clone(s.positions), known: map[string][]*attempt{}}
	if s.gained {
		s.gained, s.barrier.crossedAt = false, time.Time{}
	}
	for nonce, a := range s.attempts {
		_, owned := v.positions[a.claimed.partition]
		switch {
		case a.reported != position{} && (!owned || v.reflects(a.reported)):
			delete(s.attempts, nonce)
			continue
		case a.used:
		case !owned:
			s.lapse(lives, a)
		case !v.reflects(a.claimed):
		case v.accepts(a):
			a.used, v.accepted = true, append(v.accepted, a)
		default:
			delete(s.attempts, nonce)
			continue
		}
		v.known[a.key()] = append(v.known[a.key()], a)
	}
	maps.DeleteFunc(s.awaited, func(_ string, at position) bool { return v.reflects(at) })
	return v
}

func (v view) accepts(a *attempt) bool {
	entity := v.states[a.key()]
	if entity == nil {
		return false
	}
	_, open := accountState(entity).ClaimOf(a.nonce)
	return open
}

// claim appends new claims, withdrawals and the watchdog's reports.
func (s *Sender) claim(ctx context.Context, lives lifetimes, v view) (time.Time, error) {
	catalog, err := s.node.Store.Catalog(ctx)
	if err != nil {
		return time.Time{}, err
	}
	r := round{Sender: s, now: s.node.Clock.Now()}
	for key, entity := range v.states {
		if _, waiting := s.awaited[key]; !waiting && !s.barrier.holds(entity.Workspace, domain.AccountID(entity.Subject).Route()) {
			r.visit(catalog.Workspace(entity.Workspace), entity, v.known[key])
		}
	}
	offsets, err := s.node.Log.Append(ctx, r.events...)

	s.mu.Lock()
	defer s.mu.Unlock()
	for _, event := range r.events {
		s.awaited[event.Key()] = s.positionOf(event, offsets)
	}
	for _, a := range r.claims {
		a.claimed, s.attempts[a.nonce] = s.awaited[a.key()], a
		if err != nil {
			// The claim may yet reach the log, where it must not pass for a send.
			s.lapse(lives, a)
		}
	}
	if len(r.events) > 0 {
		// The runner may have been through them before they were noted here.
		s.loop.poke.raise()
	}
	return r.wake, err
}

func (s *Sender) positionOf(event schemas.Envelope, offsets eventlog.Offsets) position {
	partition := s.node.Log.PartitionOf(event.Workspace, event.Event.Route())
	return position{partition.Index, offsets[partition]}
}

// round collects what one pass appends.
type round struct {
	*Sender
	now    time.Time
	events []schemas.Envelope
	claims []*attempt
	wake   time.Time
}

func (r *round) visit(workspace domain.Workspace, entity *projections.Entity, known []*attempt) {
	state := accountState(entity)
	add := func(event domain.Event) { r.events = append(r.events, schemas.New(entity.Workspace, r.now, event)) }

	for _, claim := range state.Claims {
		running := slices.ContainsFunc(known, func(a *attempt) bool { return a.nonce == claim.Nonce })
		if overdue := claim.OverdueAt(r.node.ID, running); overdue.After(r.now) {
			r.wake = domain.Sooner(r.wake, overdue)
		} else {
			add(claim.Abandon())
		}
	}

	account := workspace.Accounts[domain.AccountID(entity.Subject)]
	if account == nil {
		return
	}
	slow := 0
	for _, a := range known {
		if _, shown := state.ClaimOf(a.nonce); !shown {
			slow++
		}
	}
	dispatch := state.Dispatch(workspace, account, r.now, slow)
	r.wake = domain.Sooner(r.wake, dispatch.Wake)
	for _, withdrawal := range dispatch.Withdraw {
		add(withdrawal)
	}
	for _, job := range dispatch.Claim {
		if r.barrier.holds(entity.Workspace, job.Contact.Route()) {
			r.wake = domain.Sooner(r.wake, job.Deadline)
			continue
		}
		a := &attempt{workspace: entity.Workspace, job: job, nonce: domain.Nonce(rand.Text()), revision: account.Revision, claimedAt: r.now, began: time.Now()}
		r.claims = append(r.claims, a)
		add(domain.SendClaimed{Account: account.ID, Revision: account.Revision, Campaign: job.Campaign, Job: job.ID, Nonce: a.nonce, Node: r.node.ID})
	}
}
