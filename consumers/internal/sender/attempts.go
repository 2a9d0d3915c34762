package sender

import (
	"maps"
	"time"

	"github.com/sendledger/sendledger/consumers/internal/accounts"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

type position struct {
	partition int32
	offset    int64
}

// attempt is a claim that this process wrote.
type attempt struct {
	workspace domain.WorkspaceID
	key       string
	job       domain.Job
	nonce     domain.Nonce
	revision  domain.Revision
	// claimedAt is by the rules' clock, and began by the monotonic one. Either can end the claim's life.
	claimedAt, began time.Time
	// claimed is where the claim is; reported is zero until its outcome is on the log.
	claimed, reported position
	// used is set at most once, by the loop, when the claim is acted on or given up.
	used bool
	// draft is set for a campaign's step, by the loop, before any call or report.
	draft *draft
}

func byWorkspace(attempts []*attempt) map[domain.WorkspaceID][]*attempt {
	groups := map[domain.WorkspaceID][]*attempt{}
	for _, a := range attempts {
		groups[a.workspace] = append(groups[a.workspace], a)
	}
	return groups
}

// stepJobs returns the jobs of campaigns among some claims.
func stepJobs(attempts []*attempt) []domain.Job {
	jobs := make([]domain.Job, 0, len(attempts))
	for _, a := range attempts {
		if !a.job.IsAccountJob() {
			jobs = append(jobs, a.job)
		}
	}
	return jobs
}

// age is by whichever clock makes the claim older.
func (a *attempt) age(now time.Time) time.Duration {
	return max(time.Since(a.began), now.Sub(a.claimedAt))
}

// view is the accounts' states and this process's claims at one moment.
type view struct {
	states    map[string]*projections.Entity
	positions map[int32]int64
	// accepted holds the claims to act on now; they are already marked as used.
	accepted []*attempt
	// known holds every claim whose outcome the states do not show yet, by account.
	known  map[string][]*attempt
	putOff map[domain.JobID]time.Time
}

func (v view) reflects(at position) bool { return v.positions[at.partition] >= at.offset }

// look sorts this process's claims by what the account machine made of them.
func (s *Sender) look(lives lifetimes) view {
	s.mu.Lock()
	defer s.mu.Unlock()
	v := view{states: maps.Clone(s.states), positions: maps.Clone(s.positions), known: map[string][]*attempt{}}
	for _, account := range s.accountJobs.All {
		entity := s.entityOf(account)
		if entity != nil && accounts.State(entity).NeedsSender(s.accountJobs.Catalog.Workspace(account.Workspace), account) {
			v.states[entity.Key] = entity
		}
	}
	if s.gained {
		s.gained = false
		s.Barrier.Expire()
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
		v.known[a.key] = append(v.known[a.key], a)
	}
	maps.DeleteFunc(s.awaited, func(_ string, at position) bool { return v.reflects(at) })
	maps.DeleteFunc(s.putOff, func(_ domain.JobID, until time.Time) bool { return !until.After(s.Clock.Now()) })
	v.putOff = maps.Clone(s.putOff)
	return v
}

func (v view) accepts(a *attempt) bool {
	entity := v.states[a.key]
	if entity == nil {
		return false
	}
	_, open := accounts.State(entity).ClaimOf(a.nonce)
	return open
}
