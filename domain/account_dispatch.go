package domain

import (
	"cmp"
	"slices"
	"time"
)

// Dispatch is what a sender should do about an account.
type Dispatch struct {
	Claim []Job
	// Tell holds withdrawals, and what the account's runs need to hear.
	Tell []Event
	// Wake is when to look again if nothing happens before; zero means never.
	Wake time.Time
}

// SenderView is what a sender knows of an account, and its machine does not.
type SenderView struct {
	// Slow counts the calls that still run although the watchdog has closed their
	// claims: the limits have counted them, but they still hold a connection.
	Slow int
	// FansOut says that the account has a permit to begin groups.
	FansOut bool
	// Ready reports whether a run's groups and files are ready for its calls.
	Ready func(RunID) bool
}

// Dispatch picks the jobs that the account machine would let start now.
func (s *AccountState) Dispatch(workspace Workspace, account *Account, now time.Time, view SenderView) Dispatch {
	var d Dispatch
	d.Tell, d.Wake = s.FanOut.dueEvents(workspace, account.ID, now)
	gates := s.Gates(account, now, nil)
	gates[slices.IndexFunc(gates, func(g Gate) bool { return g.Reason == ReasonConcurrency })].Used += view.Slow
	queue := slices.Clone(s.Queue)
	slices.SortStableFunc(queue, func(a, b Job) int { return cmp.Or(cmp.Compare(a.Priority, b.Priority), a.Turn.Compare(b.Turn)) })
	accountJobs, wake := s.accountJobs(workspace, account, now)
	answers, answersWake := s.answerJobs(account.LocalDay(now), now)
	d.Tell, d.Wake = append(d.Tell, s.hopelessAnswers(account, now)...), Sooner(d.Wake, Sooner(wake, answersWake))
	var claimed Counts
	for _, job := range slices.Concat(answers, accountJobs, queue) {
		v := verdict{reason: workspace.Objection(job)}
		if v.reason == "" {
			v = judge(job, gates.with(s.jobGates(account, job, now, claimed)), now)
		}
		switch {
		case v.reason == "" && job.Run != 0 && ((job.Step == firstStep && !view.FansOut) || !view.Ready(job.Run)):
		case v.reason == "":
			d.Claim = append(d.Claim, job)
			gates.take(job.Action)
			claimed.Add(job.Action, 1)
		case v.mayWait || job.IsAccountJob():
			d.Wake = Sooner(d.Wake, Sooner(v.until, job.Deadline))
		default:
			d.Tell = append(d.Tell, JobWithdrawn{Account: account.ID, Campaign: job.Campaign, Job: job.ID, Reason: v.reason})
		}
	}
	return d
}

func (s *AccountState) accountJobs(workspace Workspace, account *Account, now time.Time) ([]Job, time.Time) {
	if peers := workspace.WarmupPeers(account); len(peers) > 0 {
		return s.Warmup.jobs(account, peers[s.Warmup.Total%len(peers)], now)
	}
	return s.runJobs(account, account.LocalDay(now), now)
}

// NeedsSender reports whether a sender has to look at the account.
func (s *AccountState) NeedsSender(workspace Workspace, account *Account) bool {
	return s.Busy() || account.Warmup > 0 || workspace.LastRuns[account.ID] > s.FanOut.LastRun
}

// ClaimAt returns the claim of a job at some moment.
func (j Job) ClaimAt(account *Account, nonce Nonce, node NodeID, now time.Time) SendClaimed {
	claim := j.Claim(account, nonce, node)
	claim.LocalDay = account.LocalDay(now)
	return claim
}

// Claim is [Job.ClaimAt] for an account that has no time zone.
func (j Job) Claim(account *Account, nonce Nonce, node NodeID) SendClaimed {
	return SendClaimed{
		Account:  account.ID,
		Revision: account.Revision,
		Campaign: j.Campaign,
		Job:      j.ID,
		Nonce:    nonce,
		Node:     node,
		Peer:     j.Peer,
	}
}

// Objection says why a granted job must not be sent under today's catalog, or "".
// Any change to the campaign voids its grants, so a lowered cap holds at once.
func (w Workspace) Objection(job Job) Reason {
	campaign, account := w.Campaigns[job.Campaign], w.Accounts[job.Account]
	switch {
	case (campaign == nil && !job.IsAccountJob()) || account == nil || account.Channel != job.Action.Channel():
		return ReasonNoAccount
	case campaign != nil && campaign.Paused:
		return ReasonPaused
	case account.Paused:
		return ReasonAccountPaused
	case job.IsAccountJob():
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
