package sender

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// claim appends new claims, withdrawals and the watchdog's reports.
func (s *Sender) claim(ctx context.Context, lives lifetimes, v view) (time.Time, error) {
	catalog, err := s.Store.Catalog(ctx)
	if err != nil {
		return time.Time{}, err
	}
	r := round{Sender: s, now: s.Clock.Now(), putOff: v.putOff, installation: catalog.Installation()}
	r.held, r.wake = s.Held(catalog)
	r.takePermits(catalog, v)
	for key, entity := range v.states {
		if _, waiting := s.awaited[key]; !waiting && !s.Barrier.Holds(entity.Workspace, domain.AccountID(entity.Subject).Route()) {
			r.visit(ctx, catalog.Workspace(entity.Workspace), entity, v.known[key])
		}
	}
	offsets, err := s.Log.Append(ctx, append(r.draftClaims(ctx), r.events...)...)

	s.mu.Lock()
	defer s.mu.Unlock()
	for _, event := range r.events {
		s.awaited[event.Key()] = s.positionOf(event, offsets)
	}
	for _, a := range r.claims {
		a.claimed, s.attempts[a.nonce] = s.awaited[a.key], a
		if err != nil {
			// The claim may yet reach the log, where it must not pass for a send.
			s.lapse(lives, a)
		}
	}
	if len(r.events) > 0 {
		// The runner may have been through them before they were noted here.
		s.loop.Wake()
	}
	return r.wake, err
}

func (s *Sender) positionOf(event schemas.Envelope, offsets eventlog.Offsets) position {
	partition := s.Log.PartitionOf(event.Workspace, event.Event.Route())
	return position{partition.Index, offsets[partition]}
}

// round collects what one pass appends.
type round struct {
	*Sender
	now    time.Time
	events []schemas.Envelope
	claims []*attempt
	wake   time.Time
	putOff map[domain.JobID]time.Time
	// permits holds the accounts that may begin groups.
	permits map[string]bool
	// held says that nothing may be claimed. Claims that are overdue and jobs that have expired still end.
	held         bool
	installation domain.Installation
}

func (r *round) takePermits(catalog *domain.Catalog, v view) {
	bids := map[string]*domain.RunState{}
	for key, entity := range v.states {
		if account := catalog.Workspace(entity.Workspace).Accounts[domain.AccountID(entity.Subject)]; account != nil {
			if run := accounts.State(entity).FanOutBid(account, r.now); run != nil {
				bids[key] = run
			}
		}
	}
	r.permits = domain.FanOutPermits(bids, r.FanOuts)
}

func (r *round) visit(ctx context.Context, workspace domain.Workspace, entity *projections.Entity, known []*attempt) {
	state := accounts.State(entity)
	add := func(event domain.Event) { r.events = append(r.events, schemas.New(entity.Workspace, r.now, event)) }

	running := make([]domain.Nonce, len(known))
	for i, a := range known {
		running[i] = a.nonce
	}
	watchdog := state.Watch(r.NodeID, running, r.now)
	r.wake = domain.Sooner(r.wake, watchdog.Wake)
	for _, event := range watchdog.Abandoned {
		add(event)
	}

	fromBackup := state.AnswersFromBackup(r.installation)
	for _, event := range fromBackup {
		add(event)
	}
	account := workspace.Accounts[domain.AccountID(entity.Subject)]
	if account == nil || len(fromBackup) > 0 {
		return
	}
	runReady := func(run domain.RunID) bool {
		if r.held || !r.WhatsApp.Settled(account, r.now) {
			return false
		}
		ready, retryAt := r.setups.Ready(ctx, account, workspace.Run(run), r.now)
		r.wake = domain.Sooner(r.wake, retryAt)
		return ready
	}
	senderView := domain.SenderView{Slow: watchdog.Slow, FansOut: r.permits[entity.Key], Ready: runReady}
	state = r.withoutHeldAnswers(entity.Workspace, r.withoutPutOff(workspace, state))
	dispatch := state.Dispatch(workspace, account, r.now, senderView)
	r.wake = domain.Sooner(r.wake, dispatch.Wake)
	for _, event := range dispatch.Tell {
		add(event)
	}
	for _, job := range dispatch.Claim {
		if r.held || (job.Contact != "" && r.Barrier.Holds(entity.Workspace, job.Contact.Route())) ||
			!r.Mailboxes.UpToDate(account, r.now) {
			r.wake = domain.Sooner(r.wake, job.Deadline)
			continue
		}
		a := &attempt{
			workspace: entity.Workspace,
			key:       entity.Key,
			job:       job,
			nonce:     domain.Nonce(rand.Text()),
			revision:  account.Revision,
			claimedAt: r.now,
			began:     time.Now(),
		}
		r.claims = append(r.claims, a)
		add(job.ClaimAt(account, a.nonce, r.NodeID, r.now))
	}
}

// withoutPutOff hides the jobs that wait for their turn to read a chat, which would take the places of those that can go now.
func (r *round) withoutPutOff(workspace domain.Workspace, state *domain.AccountState) *domain.AccountState {
	if len(r.putOff) == 0 {
		return state
	}
	rest := *state
	rest.Queue = slices.DeleteFunc(slices.Clone(state.Queue), func(job domain.Job) bool {
		until, putOff := r.putOff[job.ID]
		until = domain.Sooner(until, job.Deadline)
		if !putOff || !until.After(r.now) || workspace.Objection(job) != "" {
			return false
		}
		r.wake = domain.Sooner(r.wake, until)
		return true
	})
	return &rest
}
