package domain

import (
	"slices"
	"time"
)

// This file says, for a timeline, what was closed and until when. No machine decides by it.

// Closure is a gate that an input left closed.
type Closure struct {
	Reason Reason
	// Until is when time alone opens it. Zero means that something must happen first.
	Until time.Time
	// Revision is that of the account or the campaign whose limits closed it.
	Revision Revision
	// Action is empty if all are held. A campaign's cap holds that action's whole bucket.
	Action Action
	Only   Holding
	// Company is set for the limit at one company.
	Company CompanyID
}

// Holding narrows whom a closure holds back.
type Holding string

// The holdings. The empty one is everybody.
const (
	HoldsRetries     Holding = "retries"
	HoldsNewContacts Holding = "new"
	// HoldsLocalDay is for the campaigns whose own day ends when the closure does.
	HoldsLocalDay Holding = "day"
)

// Closures returns what is closed at the account's own time. The account is nil if it has made no claim yet,
// and day is that of the campaign which made the last call.
func (s *AccountState) Closures(account *Account, day LocalDay) (closures []Closure) {
	for _, backoff := range s.Breaker.Rests {
		closure := Closure{Reason: backoff.Reason, Until: backoff.Until, Revision: backoff.Revision, Action: backoff.Action}
		if backoff.Retries {
			closure.Only = HoldsRetries
		}
		if backoff.Until.After(s.Clock) {
			closures = append(closures, closure)
		}
	}
	if s.InboxFault != "" {
		closures = append(closures, Closure{Reason: ReasonInboxUnread})
	}
	if account == nil {
		return closures
	}
	add := func(gates Gates, only Holding) {
		for _, gate := range gates {
			if !gate.Closed() || !gate.OpensAt.After(s.Clock) || gate.Reason == ReasonDayEnded {
				continue
			}
			closure := Closure{Reason: gate.Reason, Until: gate.OpensAt, Revision: account.Revision, Only: only}
			if len(gate.Actions) == 0 {
				closures = append(closures, closure)
			}
			for _, closure.Action = range gate.Actions {
				closures = append(closures, closure)
			}
		}
	}
	// An open claim may yet send nothing, and the back-offs are listed above.
	settled := *s
	settled.Claims, settled.Breaker = nil, Breaker{}
	add(settled.Gates(account, s.Clock, nil), "")
	add(settled.localDayGates(account, day, "", s.Clock, nil), HoldsLocalDay)
	if !account.Gap.Spread {
		add(settled.gapGates(account, s.Clock, nil), "")
	}
	return closures
}

// CallsThisMinute counts the calls that have ended in the minute of the account's own time.
func (s *AccountState) CallsThisMinute() int { return s.Minute.sum(s.Clock.Truncate(time.Minute), 0) }

// ClosuresAfter returns the campaign's limits that a request has found full, or has filled.
func (l *Ledger) ClosuresAfter(campaign *Campaign, request SlotRequested) (closures []Closure) {
	job, earlier := request.Job, request.Earlier
	bucket, day := campaign.Bucket(job.Action), job.LocalDay.or(job.Day)
	used, usedLocally := l.Reserved.Sum(bucket.Actions...), 0
	if !job.LocalDay.IsZero() {
		usedLocally = earlier.Bucket + l.slotsSince(bucket, day.Start)
	}
	var fullUntil time.Time
	switch {
	case used >= bucket.Cap && job.LocalDay.IsZero():
		fullUntil = campaign.ReopensAt(job.Day + 1)
	case used >= bucket.Cap:
		fullUntil = job.Day.End()
	}
	if !job.LocalDay.IsZero() && usedLocally >= bucket.Cap {
		fullUntil = later(fullUntil, day.End)
	}
	if !fullUntil.IsZero() {
		closures = append(closures, campaign.closure(ReasonCampaignCap, job, fullUntil))
	}
	if !job.First {
		return closures
	}
	if fullUntil.IsZero() && max(used, usedLocally) >= bucket.Cap-campaign.FollowUpReserve(job.Action, request.FollowUpsOwed) {
		closures = append(closures, campaign.closure(ReasonFollowUpReserve, job, job.Deadline))
	}
	if limit := campaign.NewPerDay; limit > 0 && earlier.New+l.newSince(day.Start) >= limit {
		closures = append(closures, campaign.closure(ReasonNewPerDay, job, day.End))
	}
	if limit := campaign.PerDomainLimit; limit > 0 && job.Company != "" && earlier.Company+l.newAtSince(job.Company, day.Start) >= limit {
		closures = append(closures, campaign.closure(ReasonPerDomain, job, day.End))
	}
	return closures
}

// ClosuresEndedBy returns, as ending now, every closure that a job's released slot may have counted for.
func (c *Campaign) ClosuresEndedBy(job Job, now time.Time) []Closure {
	closures := []Closure{c.closure(ReasonCampaignCap, job, now), c.closure(ReasonFollowUpReserve, job, now)}
	if job.First && c.NewPerDay > 0 {
		closures = append(closures, c.closure(ReasonNewPerDay, job, now))
	}
	if job.First && c.PerDomainLimit > 0 {
		closures = append(closures, c.closure(ReasonPerDomain, job, now))
	}
	return closures
}

func (c *Campaign) closure(reason Reason, job Job, until time.Time) Closure {
	closure := Closure{Reason: reason, Until: until, Revision: c.Revision}
	if reason != ReasonCampaignCap {
		closure.Only = HoldsNewContacts
	}
	if reason == ReasonCampaignCap || reason == ReasonFollowUpReserve {
		closure.Action = job.Action
	}
	if reason == ReasonPerDomain {
		closure.Company = job.Company
	}
	return closure
}

// Keeps reports whether this revision of an account leaves in force a closure that came about under the revision then.
func (a *Account) Keeps(closure Closure, then *Account) bool {
	switch reason := closure.Reason; {
	case reason == ReasonInboxUnread:
		return a.Inbox
	case !reason.IsAccountLimit():
		return closure.Revision >= a.Reset
	case then == nil:
		return false
	case reason == ReasonGap:
		return a.Gap == then.Gap
	case reason == ReasonAccountDaily || reason == ReasonAccountRamp:
		sameRamp := a.Ramp == then.Ramp || (a.Ramp != nil && then.Ramp != nil && *a.Ramp == *then.Ramp)
		return sameRamp && a.Timezone == then.Timezone && notRaised(accountLimits, ReasonAccountDaily, then, a)
	default:
		return notRaised(accountLimits, reason, then, a)
	}
}

// IsAccountLimit reports whether the reason is a limit that an operator has set for an account, and not a fault.
func (r Reason) IsAccountLimit() bool {
	return r == ReasonGap || r == ReasonAccountRamp ||
		slices.ContainsFunc(accountLimits, func(limit Limit[Account]) bool { return limit.Reason == r })
}

// Keeps is [Account.Keeps] for a campaign.
func (c *Campaign) Keeps(closure Closure, then *Campaign) bool {
	reason := closure.Reason
	if reason == ReasonFollowUpReserve {
		reason = ReasonCampaignCap
	}
	return then != nil && c.zone().String() == then.zone().String() && notRaised(campaignLimits, reason, then, c)
}

func notRaised[Owner any](limits []Limit[Owner], reason Reason, then, now *Owner) bool {
	return !slices.ContainsFunc(limits, func(limit Limit[Owner]) bool {
		was, wasOn := limit.Get(then)
		is, on := limit.Get(now)
		return limit.Reason == reason && (on != wasOn || is > was)
	})
}

// ClosedAt says what the campaign's own settings close at a moment, for a contact in some zone, or "".
// The answer holds until a later time at least.
func (c *Campaign) ClosedAt(timezone string, now time.Time) (reason Reason, until time.Time) {
	capacity := Capacity{Now: now}
	gates := capacity.calendarGates(c)
	if c.Window != nil && c.Window.spec.ContactTimezone {
		gates = append(gates, capacity.windowGates(c.Window.For(timezone))...)
	}
	if len(gates) == 0 {
		return "", c.deadlineIn(timezone, now)
	}
	gate := gates.Blocking("")[0]
	return gate.Reason, gate.holdsUntil()
}

// ClosesAt is when the sending day that a moment lies in ends, for a contact in some zone.
func (c *Campaign) ClosesAt(timezone string, now time.Time) time.Time {
	end := c.LocalDay(now).or(DayOf(now)).End
	if c.Window == nil {
		return end
	}
	_, closes := c.Window.For(timezone).Span(now)
	return Sooner(closes, end)
}

// LongestSpreadPause bounds how long an account that spreads its sends holds a lane back after a call,
// given the time and the sends that its day has left.
func LongestSpreadPause(lane Lane, left time.Duration, sends int) time.Duration {
	pause := left / time.Duration(max(1, sends)+1)
	switch {
	case lane.Priority != PriorityNormal:
		pause = min(pause, longestAcceptGap)
	case lane.FollowUp:
		pause = min(pause, longestFollowUpGap)
	}
	return max(leastSpreadGap, pause/1000*(1000+gapVariation))
}

// AfterAccept is when an account lets a message go that an accept made due at some time.
func (a *Account) AfterAccept(due time.Time) time.Time {
	if a.Gap.IsZero() {
		return due
	}
	return due.Add(leastAcceptDelay + spread(gapKey(a, due), mostAcceptDelay-leastAcceptDelay))
}
