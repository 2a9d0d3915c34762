package domain

import "time"

// usualGates is room for the gates of most accounts, which are worked out for each decision.
const usualGates = 8

// Gates returns the account's limits at now. Open claims count against all of
// them, and so do the pending sends that the caller is about to add.
func (s *AccountState) Gates(account *Account, now time.Time, pending Counts) Gates {
	return s.gatesOn(account, account.LocalDay(now), now, pending)
}

// gatesOn is [AccountState.Gates] for the machine, which is told the day in the account's zone.
func (s *AccountState) gatesOn(account *Account, day LocalDay, now time.Time, pending Counts) Gates {
	open, today := s.open(pending), DayOf(now)
	gates := append(make(Gates, 0, usualGates), s.Breaker.gates(account, now)...)
	if account.Paused {
		gates = append(gates, Gate{Reason: ReasonAccountPaused})
	}
	if s.inboxUnread(account) {
		gates = append(gates, Gate{Reason: ReasonInboxUnread, Detail: s.InboxFault})
	}
	// Its machine would expire every job, and pass its time on to each of their contacts.
	if s.Clock.Sub(now) > clockTolerance {
		gates = append(gates, Gate{Reason: ReasonClockAhead, OpensAt: s.Clock.Add(-clockTolerance)})
	}
	if !day.IsZero() && !now.Before(day.lastCall()) {
		gates = append(gates, Gate{Reason: ReasonDayEnded, OpensAt: day.End, Timezone: account.Timezone})
	}
	gates = append(gates, s.localDayGates(account, day, account.Timezone, now, pending)...)
	for _, gate := range s.dailyGates(account, now, open) {
		gate.Used, gate.OpensAt = gate.Used+s.SpentOn(today)[gate.Actions[0]], today.End()
		gates = append(gates, gate)
	}
	if account.LookupLimit > 0 {
		used := s.Reads.lookupsOn(today) + open.Sum(lookupActions...)
		gates = append(
			gates, Gate{Reason: ReasonLookups, Actions: lookupActions, Used: used, Limit: account.LookupLimit, OpensAt: today.End()},
		)
	}
	gates = append(gates, s.slidingGates(account, now, open)...)
	gates = append(gates, s.Refusals.gates(open)...)
	gates = append(gates, Gate{Reason: ReasonConcurrency, Used: open.Sum(), Limit: account.Concurrency})

	for i := range gates {
		gates[i].Account = account.ID
	}
	return gates
}

// jobGates returns the limits that hold for one job, besides those that hold for all.
func (s *AccountState) jobGates(account *Account, job Job, now time.Time, pending Counts) Gates {
	var gates Gates
	if job.SetAside {
		gates = s.RetryGates(account, now)
	}
	if !job.keepsGap() {
		return gates
	}
	return append(s.localDayGates(account, job.LocalDay, "", now, pending), s.gapGates(account, now, pending)...).with(gates)
}

// open adds the open claims to some pending sends.
func (s *AccountState) open(pending Counts) Counts {
	var open Counts
	open.Raise(pending)
	for _, claim := range s.Claims {
		open.Add(claim.Job.Action, 1)
	}
	return open
}

// dailyGates returns each action's daily limit, with only the open sends as used. The caller adds those of its day.
func (s *AccountState) dailyGates(account *Account, now time.Time, open Counts) Gates {
	actions := account.Channel.Actions()
	gates := make(Gates, len(actions))
	for i, action := range actions {
		limit, reason, held := s.limitAt(account, now, action)
		gates[i] = Gate{Reason: reason, Account: account.ID, Actions: actions[i : i+1], Used: open[action], Limit: limit}
		if held > 0 && reason == ReasonAccountRamp {
			gates[i].Detail = "high bounces have held it back by " + Duration(time.Duration(held)*dayLength).String()
		}
	}
	return gates
}

func (s *AccountState) slidingGates(account *Account, now time.Time, open Counts) Gates {
	var gates Gates
	for i := range slidingLimits {
		limit := &slidingLimits[i]
		most := *limit.field(account)
		if most <= 0 {
			continue
		}
		var counted []Action
		if limit.mainActionOnly {
			actions := account.Channel.Actions()
			counted = actions[:min(1, len(actions))]
		}
		gate := s.tallies().get(limit.Reason).gate(now, limit.sliding.span, most, open.Sum(counted...))
		gate.Reason, gate.Account, gate.Actions = limit.Reason, account.ID, counted
		gates = append(gates, gate)
	}
	return gates
}

func (s *AccountState) inboxUnread(account *Account) bool { return account.Inbox && s.InboxFault != "" }

// SpentOn counts the account's sent and unconfirmed jobs of the current day.
func (s *AccountState) SpentOn(day Day) Counts {
	if s.Day < day {
		return nil
	}
	return s.Spent
}
