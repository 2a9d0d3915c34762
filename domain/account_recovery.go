package domain

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

// rewind takes the account back to now. Whatever it did under the wrong time counts as done now.
func (s *AccountState) rewind(d *Decision, event AccountRewound, now time.Time) {
	if s.Clock.Before(event.From) {
		return
	}
	today, leap := DayOf(now), s.Clock
	s.Clock, d.Time = now, now
	s.expire(d, ReasonClockAhead, func(j Job) bool { return j.Day > today })
	s.dropAnswers(d, ReasonClockAhead, func(j Job) bool { return j.Turn.After(now) })
	for i := range s.Claims {
		claim := &s.Claims[i]
		claim.At, claim.Job.Day = notAfter(claim.At, now), min(claim.Job.Day, today)
	}

	s.Day = min(s.Day, today)
	s.tallies().endBy(now)
	s.Recent = s.Recent.endingBy(now)
	s.LastCalls = LastCalls{Any: notAfter(s.LastCalls.Any, now), Campaign: notAfter(s.LastCalls.Campaign, now)}
	s.Ramp.rewind(now)
	s.Refusals.rewind(now)
	for _, tally := range []*Tally{&s.Bounces.Week, &s.Bounces.Returned, &s.Warmup.Inbox, &s.Warmup.Junk} {
		*tally = tally.endingBy(now)
	}
	s.raise(event.Usage)

	for i := range s.Breaker.Rests {
		// A back-off that the wrong clock began keeps the length that it had left.
		if backoff := &s.Breaker.Rests[i]; backoff.Until.After(leap) {
			backoff.Until = now.Add(backoff.Until.Sub(leap))
		} else {
			backoff.Until = notAfter(backoff.Until, now.Add(longestBackoff))
		}
	}
	s.Bounces.Held = slices.DeleteFunc(s.Bounces.Held, func(day Day) bool { return day > today })
	s.Reads.Day, s.Warmup.Day = min(s.Reads.Day, today), min(s.Warmup.Day, today)
	for _, at := range []*time.Time{&s.Reads.LastLookup, &s.Reads.LastPoll, &s.Reads.LastInvite, &s.Warmup.Last} {
		*at = notAfter(*at, now)
	}
	for job, at := range s.Warmup.Unseen {
		s.Warmup.Unseen[job] = notAfter(at, now)
	}
	s.FanOut.rewind(now)
}

func (f *FanOut) rewind(now time.Time) {
	f.NextGroup, f.Slowdown.At = notAfter(f.NextGroup, now), notAfter(f.Slowdown.At, now)
	for _, run := range f.Runs {
		// No window of a run that was rightly fired is more than a week away.
		if run.Stop == "" && run.Opens.After(now.Add(weekLength)) {
			run.Stop = ReasonClockAhead
		}
		for _, group := range run.Flights {
			group.BeganAt, group.ReadyAt = notAfter(group.BeganAt, now), notAfter(group.ReadyAt, now)
		}
	}
}

// restore takes a saved state. Each contact hears of its own job from the repair, so no end is emitted here.
func (s *AccountState) restore(d *Decision, in Input, catalog *Catalog, event AccountRestored) error {
	var saved AccountState
	if err := json.Unmarshal(event.State, &saved); err != nil {
		return fmt.Errorf("read the restored state: %w", err)
	}
	*s, d.Time = saved, later(saved.Clock, in.Time)
	outcome := Unconfirmed(ReasonRecordsLost, "")
	for _, claim := range s.Claims {
		account, err := catalog.Account(in.Workspace, event.Account, claim.Revision)
		if err != nil {
			account = &Account{Channel: claim.Job.Action.Channel()}
		}
		if claim.Job.Run != 0 {
			s.FanOut.report(d, in, account, claim.Job, outcome)
		}
		s.count(in, account, claim, outcome, d.Time)
	}
	s.Queue, s.Claims, s.Answers = nil, nil, nil
	s.FanOut.dropOrders()
	s.raise(event.Usage)
	return nil
}

func (f *FanOut) restore(d *Decision, event RunRestored) {
	for _, group := range event.Groups {
		d.emit(group)
	}
	if event.End != nil {
		f.Runs = slices.DeleteFunc(f.Runs, func(run *RunState) bool { return run.Run == event.Run })
		f.LastRun = max(f.LastRun, event.Run)
		d.emit(*event.End)
	}
}
