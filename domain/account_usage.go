package domain

import (
	"cmp"
	"time"
)

// Usage is an account's recent sends, counted from the log and not by its machine.
type Usage struct {
	// Spent counts the sends of Day.
	Day   Day    `json:"day"`
	Spent Counts `json:"spent,omitempty"`
	// Minute, Rolling and Week are pairs of Unix milliseconds and a count, for the sliding limits.
	Minute  Tally `json:"minute,omitempty"`
	Rolling Tally `json:"rolling,omitempty"`
	Week    Tally `json:"week,omitempty"`
	// Tallies holds the same for every other sliding limit, by the limit's reason.
	Tallies map[Reason]Tally `json:"tallies,omitempty"`
	// Recent holds the same for each action, for the limits of local days.
	Recent RecentSends `json:"recent,omitempty"`
	// LastCall is when the last send that the account's gap applies to ended.
	LastCall time.Time `json:"last_call,omitzero"`
}

func (u *Usage) tallies() tallySet { return tallySet{&u.Minute, &u.Rolling, &u.Week, &u.Tallies} }

// Add counts a job that ended at some time. One that seems to lie after now counts as now.
func (u *Usage) Add(job Job, at, now time.Time) {
	u.Day, at = DayOf(now), notAfter(at, now)
	if job.Day >= u.Day {
		u.Spent.Add(job.Action, 1)
	}
	if now.Sub(at) < longestLocalDay {
		u.Recent.note(job.Action, at, now)
	}
	if job.keepsGap() {
		u.LastCall = later(u.LastCall, at)
	}
	for _, limit := range slidingLimits {
		if now.Sub(at) > limit.sliding.span || (limit.mainActionOnly && !job.Action.Channel().isMainAction(job.Action)) {
			continue
		}
		tally := u.tallies().get(limit.Reason)
		tally.add(at, cmp.Or(limit.sliding.usageGrain, limit.sliding.grain))
		u.tallies().set(limit.Reason, tally)
	}
}

// Raise lifts each count to at least that of another usage of the same day.
func (u *Usage) Raise(other Usage) {
	u.Spent.Raise(other.Spent)
	u.tallies().raise(other.tallies())
	u.Recent.raise(other.Recent)
	u.LastCall = later(u.LastCall, other.LastCall)
}

// UsageAt returns the account's own counts, which share their memory with it. What seems to lie after now counts as now.
func (s *AccountState) UsageAt(now time.Time) Usage {
	today := DayOf(now)
	usage := Usage{Day: today, Spent: s.SpentOn(today), Recent: s.Recent.endingBy(now), LastCall: notAfter(s.LastCalls.Any, now)}
	for _, limit := range slidingLimits {
		usage.tallies().set(limit.Reason, s.tallies().get(limit.Reason).endingBy(now))
	}
	return usage
}

// raise lifts each of the account's counts to at least a usage.
func (s *AccountState) raise(usage Usage) {
	s.Ramp = s.countedProgress()
	s.Recent.raise(usage.Recent)
	s.LastCalls.Any = later(s.LastCalls.Any, usage.LastCall)
	if usage.Day > s.Day {
		s.Day, s.Spent = usage.Day, nil
	}
	if usage.Day == s.Day {
		s.Spent.Raise(usage.Spent)
	}
	s.tallies().raise(usage.tallies())
}
