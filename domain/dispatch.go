package domain

import (
	"cmp"
	"slices"
	"time"
)

// Dispatch is what a sender should do about an account's queue.
type Dispatch struct {
	Claim    []Job
	Withdraw []JobWithdrawn
	// Wake is when to look again if nothing happens before; zero means never.
	Wake time.Time
}

// Dispatch picks the jobs that the account machine would let start now. Slow
// counts the caller's calls that still run although the watchdog has closed
// their claims: the limits have counted them, but they still hold a connection.
func (s *AccountState) Dispatch(workspace Workspace, account *Account, now time.Time, slow int) Dispatch {
	var d Dispatch
	gates := s.Gates(account, now, nil)
	gates[slices.IndexFunc(gates, func(g Gate) bool { return g.Reason == ReasonConcurrency })].Used += slow
	queue := slices.Clone(s.Queue)
	slices.SortStableFunc(queue, func(a, b Job) int { return cmp.Or(cmp.Compare(a.Priority, b.Priority), a.Turn.Compare(b.Turn)) })
	for _, job := range queue {
		v := verdict{reason: workspace.Objection(job)}
		if v.reason == "" {
			v = judge(job, gates, now)
		}
		switch {
		case v.reason == "":
			d.Claim = append(d.Claim, job)
			gates.take(job.Action)
		case v.mayWait:
			d.Wake = Sooner(d.Wake, Sooner(v.until, job.Deadline))
		default:
			d.Withdraw = append(d.Withdraw, JobWithdrawn{Account: account.ID, Campaign: job.Campaign, Job: job.ID, Reason: v.reason})
		}
	}
	return d
}

// Objection says why a granted job must not be sent under today's catalog, or "".
// Any change to the campaign voids its grants, so a lowered cap holds at once.
func (w Workspace) Objection(job Job) Reason {
	campaign, account := w.Campaigns[job.Campaign], w.Accounts[job.Account]
	switch {
	case campaign == nil || account == nil || account.Channel != job.Action.Channel():
		return ReasonNoAccount
	case campaign.Paused:
		return ReasonPaused
	case account.Paused:
		return ReasonAccountPaused
	case campaign.Edited > job.Revision:
		return ReasonCampaignChanged
	case job.Repeat && !account.Idempotent:
		return ReasonNotRepeatable
	}
	return ""
}

// OverdueAt is when the watchdog on node reports a claim as unconfirmed. A claim
// of its own node that it does not know was left by a process that has ended.
func (c Claim) OverdueAt(node NodeID, running bool) time.Time {
	switch {
	case running:
		return c.At.Add(SlowCallTimeout)
	case c.Node == node:
		return time.Time{}
	}
	return c.At.Add(OrphanTimeout)
}

// Abandon is the watchdog's report.
func (c Claim) Abandon() SendReported {
	return SendReported{Job: c.Job, Nonce: c.Nonce, Outcome: Unconfirmed(ReasonNoOutcome, "")}
}
