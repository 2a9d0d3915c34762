package repair

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// spending is what may have left, by the machine that must know of it.
type spending struct {
	sends map[Key][]domain.RecoveredSend
	// slots holds a job once for each slot that it has used of a ledger.
	slots map[Key][]domain.Job
	usage map[Key]*domain.Usage
}

func (s spending) addSlots(ledger Key, job domain.Job, n int) {
	s.slots[ledger] = append(s.slots[ledger], slices.Repeat([]domain.Job{job}, n)...)
}

func (p *planner) usageOf(s spending, account Key) *domain.Usage {
	if s.usage[account] == nil {
		s.usage[account] = &domain.Usage{Day: domain.DayOf(p.now)}
	}
	return s.usage[account]
}

func (p *planner) spending() spending {
	for key, state := range p.saved {
		p.traces.addOpen(key, state)
	}
	s := spending{sends: map[Key][]domain.RecoveredSend{}, slots: map[Key][]domain.Job{}, usage: map[Key]*domain.Usage{}}
	for _, t := range p.traces.all {
		job := t.job
		account := Key{t.workspace, job.Account.Route()}
		claimsLost := p.claimsLost(t)
		used := t.slots(claimsLost)
		if job.Account == "" || used == 0 {
			continue
		}
		// A job with no outcome may have left as late as its deadline.
		at := t.seen
		if !t.delivered && (len(t.cleared) == 0 || (job.Answer != "" && len(t.charged) == 0)) {
			at = domain.Sooner(t.lastChance(), p.now)
		}
		if job.Answer != "" {
			job.Day = max(job.Day, domain.DayOf(at)) // It is that of its claim, which may be lost.
		}
		for range used {
			p.usageOf(s, account).Add(job, at, p.now)
		}
		if job.IsAccountJob() {
			continue
		}
		if t.mayHaveLeft(claimsLost) {
			contact := Key{t.workspace, job.Contact.Route()}
			s.sends[contact] = append(s.sends[contact], domain.RecoveredSend{Job: job, At: at, Delivered: t.delivered})
		}
		s.addSlots(Key{t.workspace, domain.LedgerRoute(job.Campaign, job.Day)}, job, used)
		// A day that is still to come is that of a clock which ran ahead. What carried its slots over to today may be lost.
		today := Key{t.workspace, domain.LedgerRoute(job.Campaign, domain.DayOf(p.now))}
		if job.Day > domain.DayOf(p.now) && p.lossAt(today, unknown) {
			s.addSlots(today, job, used)
		}
	}
	return s
}

// claimsLost reports whether a claim of a job may be among the lost records.
func (p *planner) claimsLost(t *trace) bool {
	return t.lastChance().After(p.since) && p.lossAt(Key{t.workspace, t.job.Account.Route()}, hidesClaims)
}

// hidesClaims reports whether a loss may hold claims that PostgreSQL does not show.
func hidesClaims(loss domain.Loss) bool { return !loss.Known || loss.AtEnd }

// restoreMachines adds an event for each machine that a rebuild would get wrong, or that has work under way.
func (p *planner) restoreMachines(context.Context) error {
	s := p.spending()
	p.countLostRuns(s)
	p.countLostWarmups(s)
	for _, keys := range [][]Key{keysOf(s.sends), keysOf(s.slots), keysOf(s.usage), keysOf(p.replayed)} {
		for _, key := range keys {
			p.saved.of(key)
		}
	}
	for _, key := range keysOf(p.saved) {
		replayed, replayedErr := json.Marshal(p.replayed.of(key))
		state, err := json.Marshal(p.saved[key])
		err = errors.Join(err, replayedErr)
		if err != nil {
			return err
		}
		differs := !bytes.Equal(state, replayed)
		switch saved := p.saved[key].(type) {
		case *domain.Contact:
			p.restoreContact(key, saved, state, differs, s.sends[key])
		case *domain.Ledger:
			err = p.restoreLedger(key, saved, differs, s.slots[key])
		case *domain.AccountState:
			err = p.restoreAccount(key, saved, *p.usageOf(s, key))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func keysOf[Value any](m map[Key]Value) []Key {
	return slices.SortedFunc(maps.Keys(m), func(a, b Key) int {
		return cmp.Or(cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.Workspace, b.Workspace), cmp.Compare(a.Subject, b.Subject))
	})
}

func (p *planner) restoreContact(key Key, saved *domain.Contact, state []byte, differs bool, sends []domain.RecoveredSend) {
	sends = slices.DeleteFunc(sends, saved.Knows)
	slices.SortStableFunc(sends, func(a, b domain.RecoveredSend) int { return opened(a).Compare(opened(b)) })
	live := slices.ContainsFunc(saved.Enrollments, func(e *domain.Enrollment) bool { return e.Job != nil })
	if !differs && !live && len(sends) == 0 {
		return
	}
	restored := domain.ContactRestored{Contact: domain.ContactID(key.Subject), State: state, Sends: sends}
	restored.Stops = p.missedStops(key, saved, sends)
	p.Contacts++
	p.countSettled(key.Workspace, restored)
	p.add(key.Workspace, restored)
}

// countSettled counts what the contact's machine makes of the sends. One may cover another.
func (p *planner) countSettled(workspace domain.WorkspaceID, restored domain.ContactRestored) {
	in := domain.Input{Workspace: workspace, Time: p.now, Event: restored, Rules: domain.RulesVersion}
	decision, _ := machines{}.step(in, p.catalog)
	last := map[domain.JobID]domain.JobStatus{}
	for _, change := range decision.Jobs {
		last[change.Job.ID] = change.To
	}
	for _, send := range restored.Sends {
		switch last[send.Job.ID] {
		case domain.JobSent:
			p.Sent++
		case domain.JobUnconfirmed:
			p.Unconfirmed++
		default:
		}
		delete(last, send.Job.ID)
	}
}

// opened is about when a send's job was opened.
func opened(send domain.RecoveredSend) time.Time { return cmp.Or(send.Job.Turn, send.At) }

func (p *planner) restoreLedger(key Key, saved *domain.Ledger, differs bool, slots []domain.Job) error {
	raised := saved.CountAtLeast(slots)
	campaign, day, ok := domain.LedgerOf(key.Route)
	if _, err := p.catalog.Campaign(key.Workspace, campaign, saved.Revision); err != nil && saved.Revision != 0 {
		// An earlier repair has saved a revision that is lost now. The ledger would set every request aside over it.
		saved.Revision, differs = 0, true
	}
	if !ok || (!differs && !raised) {
		return nil
	}
	state, err := json.Marshal(saved)
	p.add(key.Workspace, domain.LedgerRestored{Campaign: campaign, Day: day, State: state})
	return err
}

// restoreAccount restores every account. There are few, and each may have jobs that their contacts have given up.
func (p *planner) restoreAccount(key Key, saved *domain.AccountState, usage domain.Usage) error {
	saved.Queue, saved.Answers = nil, nil
	p.forgetLostSettings(key, saved)
	state, err := json.Marshal(saved)
	p.add(key.Workspace, domain.AccountRestored{Account: domain.AccountID(key.Subject), State: state, Usage: usage})
	return err
}
