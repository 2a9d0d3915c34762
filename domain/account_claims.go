package domain

import (
	"slices"
	"time"
)

// Watchdog is what a sender makes of an account's open claims.
type Watchdog struct {
	// Abandoned holds the reports for the claims that are overdue.
	Abandoned []Event
	// Slow is for [SenderView].
	Slow int
	// Wake is when the next claim falls overdue; zero means never.
	Wake time.Time
}

// Watch holds the open claims against those that a node has written and not yet seen the end of.
func (s *AccountState) Watch(node NodeID, running []Nonce, now time.Time) Watchdog {
	var w Watchdog
	for _, claim := range s.Claims {
		if overdue := claim.OverdueAt(node, slices.Contains(running, claim.Nonce)); overdue.After(now) {
			w.Wake = Sooner(w.Wake, overdue)
		} else {
			w.Abandoned = append(w.Abandoned, claim.Abandon())
		}
	}
	for _, nonce := range running {
		if s.claimIndex(nonce) < 0 {
			w.Slow++
		}
	}
	return w
}

// AcceptedClaim is what a sender has read about a job after its claim was accepted.
type AcceptedClaim struct {
	Job Job
	// Revision is the account revision that the claim named.
	Revision Revision
	// Behind says that what was read may be out of date.
	Behind bool
	// Wanted says that the contact still wants the job sent. It is not asked about an account job.
	Wanted bool
}

// Review returns the outcome of a claim that must not lead to a call. It comes after the
// claim, so a pause or an opt-out that was acknowledged before it is never missed.
func (w Workspace) Review(claim AcceptedClaim) (outcome Outcome, refused bool) {
	switch objection := w.Objection(claim.Job); {
	case objection != "":
		return NotCalled(objection, ""), true
	case claim.Behind || w.Accounts[claim.Job.Account].Revision != claim.Revision:
		return NotCalled(ReasonLapsed, ""), true
	case !claim.Wanted && !claim.Job.IsAccountJob():
		return NotCalled(ReasonNotWanted, ""), true
	}
	return Outcome{}, false
}

// MayStart reports whether the job's call may still start, on a claim of some age.
func (j Job) MayStart(claimAge time.Duration, now time.Time) bool {
	return claimAge < ClaimLifetime && now.Before(j.Deadline)
}
