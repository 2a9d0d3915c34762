package domain

import (
	"slices"
	"time"
)

// AccountState is the machine of one account. It holds the account's limits
// across campaigns, and decides which claim may make each call.
type AccountState struct {
	Clock time.Time `json:"clock"`
	// Queue holds granted jobs that nobody has claimed.
	Queue  []Job   `json:"queue,omitempty"`
	Claims []Claim `json:"claims,omitempty"`
	// Answers holds the operators' answers that nobody has claimed. They hold no slot, and so can outwait a limit.
	Answers []Job `json:"answers,omitempty"`
	// Revision is the newest that any claim named.
	Revision Revision `json:"revision,omitempty"`
	// Spent counts the sent and unconfirmed jobs of Day.
	Day   Day    `json:"day"`
	Spent Counts `json:"spent,omitempty"`
	// The tallies stamp a send when it ends, since the provider may have counted
	// it at any moment up to then. Until then it counts as an open claim.
	Minute  Tally `json:"minute,omitempty"`
	Rolling Tally `json:"rolling,omitempty"`
	Week    Tally `json:"week,omitempty"`
	// Tallies holds the tally of every other sliding limit, by the limit's reason.
	Tallies map[Reason]Tally `json:"tallies,omitempty"`
	// Recent counts the sends of local days.
	Recent    RecentSends  `json:"recent,omitempty"`
	LastCalls LastCalls    `json:"last_calls,omitzero"`
	Ramp      RampProgress `json:"ramp,omitzero"`

	Breaker  Breaker  `json:"breaker,omitzero"`
	Refusals Refusals `json:"refusals,omitzero"`
	Reads    Reads    `json:"reads,omitzero"`
	Bounces  Bounces  `json:"bounces,omitzero"`
	// InboxFault says why the mailbox could not be read at the last try.
	InboxFault string `json:"inbox_fault,omitempty"`
	Warmup     Warmup `json:"warmup,omitzero"`
	FanOut     FanOut `json:"fan_out,omitzero"`
}

// Claim is an accepted claim that has no outcome yet.
type Claim struct {
	Job      Job       `json:"job"`
	Nonce    Nonce     `json:"nonce"`
	Node     NodeID    `json:"node"`
	Revision Revision  `json:"revision"`
	At       time.Time `json:"at"`
	// LocalDay is the day in the account's own zone.
	LocalDay LocalDay `json:"local_day,omitzero"`
	// Withdrawn says why an answer was taken back after this claim.
	Withdrawn Reason `json:"withdrawn,omitempty"`
}

// Busy reports whether a sender has anything to do for the account.
func (s *AccountState) Busy() bool {
	return len(s.Queue)+len(s.Claims)+len(s.Answers)+len(s.FanOut.Runs) > 0
}

// ClaimOf finds an open claim.
func (s *AccountState) ClaimOf(nonce Nonce) (Claim, bool) {
	if i := s.claimIndex(nonce); i >= 0 {
		return s.Claims[i], true
	}
	return Claim{}, false
}

func (s *AccountState) claimIndex(nonce Nonce) int {
	return slices.IndexFunc(s.Claims, func(c Claim) bool { return c.Nonce == nonce })
}

func (s *AccountState) queueIndex(id JobID) int {
	return slices.IndexFunc(s.Queue, func(j Job) bool { return j.ID == id })
}

// Step queues grants, rules on claims and records outcomes.
func (s *AccountState) Step(in Input, catalog *Catalog) (Decision, error) {
	d := Decision{Time: later(s.Clock, in.Time)}
	held := s.heldDays(DayOf(d.Time))
	switch event := in.Event.(type) {
	case SlotGranted:
		s.Queue = append(s.Queue, event.Job)
	case JobWithdrawn:
		s.expire(&d, event.Reason, func(j Job) bool { return j.ID == event.Job })
		s.dropAnswers(&d, event.Reason, func(j Job) bool { return j.ID == event.Job })
	case AnswerQueued:
		s.queueAnswer(&d, event.Job)
	case AnswerWithdrawn:
		s.withdrawAnswer(&d, event)
	case SendClaimed:
		account, err := catalog.Account(in.Workspace, event.Account, max(s.Revision, event.Revision))
		if err != nil {
			return d, err
		}
		s.Revision = account.Revision
		s.claim(&d, in, account.under(in), event)
	case SendReported:
		if err := s.report(&d, in, catalog, event); err != nil {
			return d, err
		}
	case ConnectionReported:
		s.noteConnection(&d, event)
	case ReadStarted:
		s.Reads.note(event.Read, d.Time)
	case ReadRefused:
		account, err := catalog.Account(in.Workspace, event.Account, event.Revision)
		if err != nil {
			return d, err
		}
		s.learnFromRead(&d, in, account, event.Outcome)
	case InboxReported:
		s.InboxFault = event.Fault
	case BounceCounted:
		s.Bounces.Week.note(d.Time, weekLength, time.Hour)
	case ReturnCounted:
		// The account made the mail's claim, unless a repair has lost that.
		if account, err := catalog.Account(in.Workspace, event.Account, s.Revision); err == nil {
			s.countReturn(&d, account, event)
		}
	case WarmupPlaced:
		s.Warmup.place(event, d.Time)
	case RunsAdvanced:
		if err := s.FanOut.take(&d, catalog, in.Workspace, event.Account, event.Run); err != nil {
			return d, err
		}
	case RunSteered:
		if err := s.FanOut.take(&d, catalog, in.Workspace, event.Account, event.Run); err != nil {
			return d, err
		}
		s.FanOut.steer(event)
	case PartSettled:
		s.FanOut.settlePart(&d, event)
	case RunReopened:
		s.FanOut.reopen(event)
	case AccountRewound:
		s.rewind(&d, event, in.Time)
		held = s.heldDays(DayOf(d.Time))
	case AccountRestored:
		if err := s.restore(&d, in, catalog, event); err != nil {
			return d, err
		}
		held = s.heldDays(DayOf(d.Time))
	case RunRestored:
		s.FanOut.restore(&d, event)
	default:
		return d, nil
	}
	s.FanOut.settle(&d)
	s.Clock, s.Bounces.Held = d.Time, held
	return d, nil
}

func (s *AccountState) claim(d *Decision, in Input, account *Account, claim SendClaimed) {
	if s.claimIndex(claim.Nonce) >= 0 {
		return
	}
	refuse := func(reason Reason) {
		d.emit(ClaimRefused{Account: claim.Account, Campaign: claim.Campaign, Job: claim.Job, Nonce: claim.Nonce, Reason: reason})
	}
	job, found := s.claimable(account, claim, d.Time)
	if !found {
		refuse(ReasonNotQueued)
		return
	}
	gates := append(s.gatesOn(account, claim.LocalDay, d.Time, nil), s.jobGates(account, job, d.Time, nil)...)
	if verdict := judge(job, gates, d.Time); verdict.reason != "" {
		refuse(verdict.reason)
		if !verdict.mayWait {
			s.expire(d, verdict.reason, func(j Job) bool { return j.ID == job.ID })
		}
		return
	}
	switch {
	case job.Run != 0:
		s.FanOut.begin(in, account, job, d.Time)
	case job.Peer != "":
		s.Warmup.begin(job, d.Time)
	case job.Answer != "":
		s.Answers = slices.DeleteFunc(s.Answers, func(j Job) bool { return j.ID == job.ID })
	default:
		s.Queue = slices.DeleteFunc(s.Queue, func(j Job) bool { return j.ID == job.ID })
	}
	s.Claims = append(s.Claims, Claim{
		Job: job, Nonce: claim.Nonce, Node: claim.Node, Revision: account.Revision, At: d.Time, LocalDay: claim.LocalDay,
	})
	d.emit(ClaimAccepted{Account: claim.Account, Campaign: job.Campaign, Job: job.ID, Nonce: claim.Nonce})
}

// claimable finds a claim's job. An account job is in no queue: it follows from the state and the time.
func (s *AccountState) claimable(account *Account, claim SendClaimed, now time.Time) (Job, bool) {
	jobs := s.Queue
	switch {
	case claim.Peer != "":
		jobs, _ = s.Warmup.jobs(account, claim.Peer, now)
	case s.answerIndex(claim.Job) >= 0:
		jobs, _ = s.answerJobs(claim.LocalDay, now)
	case claim.Campaign == "":
		jobs, _ = s.runJobs(account, claim.LocalDay, now)
	}
	if i := slices.IndexFunc(jobs, func(j Job) bool { return j.ID == claim.Job }); i >= 0 {
		return jobs[i], true
	}
	return Job{}, false
}

// verdict says what keeps a queued job from its call; with no reason, nothing does.
type verdict struct {
	reason  Reason
	mayWait bool
	until   time.Time
}

func judge(job Job, gates Gates, now time.Time) verdict {
	switch {
	case !now.Before(Sooner(job.Deadline, job.Day.LastCall())):
		return verdict{reason: job.expiry()}
	case now.Before(job.Day.Start()):
		return verdict{reason: ReasonTooEarly, mayWait: true, until: job.Day.Start()}
	}
	var v verdict
	for _, gate := range gates.Blocking(job.Action) {
		if !gate.brief() {
			return verdict{reason: gate.Reason, until: gate.OpensAt}
		}
		if v.reason == "" {
			v = verdict{reason: gate.Reason, mayWait: true, until: gate.OpensAt}
		}
	}
	return v
}

func (s *AccountState) expire(d *Decision, reason Reason, match func(Job) bool) {
	s.Queue = slices.DeleteFunc(s.Queue, func(job Job) bool {
		if !match(job) {
			return false
		}
		d.emit(SendExpired{JobEnd{Job: job, Reason: reason}})
		return true
	})
}

func (s *AccountState) report(d *Decision, in Input, catalog *Catalog, report SendReported) error {
	outcome := report.Outcome
	i := s.claimIndex(report.Nonce)
	if i < 0 {
		s.reportLate(d, report)
		return nil
	}
	claim := s.Claims[i]
	account, err := catalog.Account(in.Workspace, claim.Job.Account, claim.Revision)
	if err != nil {
		return err
	}
	s.Claims = slices.Delete(s.Claims, i, i+1)
	byEvidence := in.follows(ruleBlameByEvidence)
	var weighed Decision
	if byEvidence {
		// What it leads to comes after the job's own end.
		weighed.Time = d.Time
		outcome = s.weigh(&weighed, account, claim, outcome)
	}
	switch job := claim.Job; {
	case job.Run != 0:
		s.FanOut.report(d, in, account, job, outcome)
	case job.Peer != "":
		s.Warmup.report(job, outcome)
	case job.Answer != "":
		s.reportAnswer(d, claim, outcome)
	case outcome.Result == ResultNotCalled && outcome.Reason == ReasonLapsed:
		s.Queue = slices.Insert(s.Queue, 0, job)
		return nil
	default:
		d.emit(ending(claim, outcome, account.Idempotent))
	}
	s.count(in, account, claim, outcome, d.Time)
	d.Events = append(d.Events, weighed.Events...)
	if !byEvidence || outcome.Result != ResultNotSent {
		s.learn(d, account, claim.Job.Action, outcome)
	}
	return nil
}

// reportLate takes a report without an open claim, which the watchdog may have closed. The contact knows whether it
// still wonders about it; the slots stay spent either way.
func (s *AccountState) reportLate(d *Decision, report SendReported) {
	job, claim := report.Job, Claim{Job: report.Job, Nonce: report.Nonce}
	claimed := slices.ContainsFunc(s.Claims, func(c Claim) bool { return c.Job.ID == job.ID })
	switch {
	case claimed || s.queueIndex(job.ID) >= 0 || s.answerIndex(job.ID) >= 0:
		// The job is still here, so the report is about a claim that was refused or has lapsed.
	case report.Outcome.Result == ResultUnconfirmed:
	case job.Answer != "":
		d.emit(answerEnding(claim, report.Outcome))
	case !job.IsAccountJob():
		d.emit(ending(claim, report.Outcome, false))
	}
}

func ending(claim Claim, outcome Outcome, repeatable bool) Event {
	end := JobEnd{Job: claim.Job, Nonce: claim.Nonce, Reason: outcome.Reason, Detail: outcome.Detail}
	switch outcome.Result {
	case ResultSent:
		return SendDelivered{end}
	case ResultNotSent:
		end.Blame = outcome.Blame
		return SendRefused{end}
	case ResultNotCalled:
		return SendExpired{end}
	default:
		return SendUnconfirmed{JobEnd: end, ClaimedAt: claim.At, Repeatable: repeatable}
	}
}
