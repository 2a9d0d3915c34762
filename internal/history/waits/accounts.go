package waits

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

const (
	// maxAccountDays bounds what is read for one wait, as its days times its accounts.
	maxAccountDays = 2000
	minute         = 60_000
	// nextCall is how soon after the end of a pause the call that was waiting for it ends.
	nextCall = 5000
)

func (x *explainer) claimAccounts(ctx context.Context, t *tally, stretches []stretch) error {
	var ids []domain.AccountID
	for _, s := range stretches {
		ids = append(ids, x.settings.accountsFor(s)...)
	}
	slices.Sort(ids)
	if ids = slices.Compact(ids); len(t.open) == 0 {
		return nil
	}
	first, last := dayOf(t.open[0].from), dayOf(t.open[len(t.open)-1].to)
	first = max(first, last-domain.Day(maxAccountDays/max(1, len(ids)))) //nolint:gosec // It is at most maxAccountDays.
	for _, s := range stretches {
		t.claim(ReasonNotExamined, span{s.from, min(s.to, first.Start().UnixMilli())})
	}
	// The sends that follow on the same local day bound a spread account's pauses.
	notes, err := x.read.AccountGateNotes(ctx, x.workspace, ids, first, last+1)
	if err != nil {
		return err
	}
	for _, s := range stretches {
		if !t.openWithin(s.span) {
			continue
		}
		var accounts []accountPast
		for _, id := range x.settings.accountsFor(s) {
			accounts = append(accounts, x.pastOf(id, s, notes[slices.Index(ids, id)]))
		}
		claimWhileAllClosed(t, s, accounts)
	}
	return nil
}

// accountPast is when an account was closed to a step, by reason, and when it made its calls.
type accountPast struct {
	closed map[domain.Reason][]span
	calls  []int64
}

func isPace(reason domain.Reason) bool {
	return reason == domain.ReasonGap || reason == domain.ReasonPace
}

// gravity orders the reasons for which an account is closed. The lower one would have kept it closed anyway.
func gravity(reason domain.Reason) int {
	switch {
	case reason == domain.ReasonAccountPaused:
		return 0
	case reason == domain.ReasonAfterAccept:
		return 3
	case reason == ReasonQueue:
		return 4
	case isPace(reason):
		return 5
	case reason.IsAccountLimit():
		return 2
	}
	return 1
}

// claimWhileAllClosed takes the moments at which no account could send, each for the mildest reason among the accounts.
func claimWhileAllClosed(t *tally, s stretch, accounts []accountPast) {
	if len(accounts) == 0 {
		t.claim(domain.ReasonNoAccount, s.span)
		return
	}
	var lastOther int64
	for _, account := range accounts {
		if i, _ := slices.BinarySearch(account.calls, s.stageEnd); i > 0 {
			lastOther = max(lastOther, account.calls[i-1])
		}
	}
	reasons := []domain.Reason{ReasonQueue}
	for _, account := range accounts {
		// A pause after which someone else was sent to was part of their turn.
		for _, pause := range slices.Concat(account.closed[domain.ReasonGap], account.closed[domain.ReasonPace]) {
			account.closed[ReasonQueue] = append(account.closed[ReasonQueue], span{pause.from, min(pause.to, lastOther)})
		}
		reasons = slices.AppendSeq(reasons, maps.Keys(account.closed))
	}
	slices.SortFunc(reasons, func(a, b domain.Reason) int { return cmp.Or(gravity(a)-gravity(b), cmp.Compare(a, b)) })
	closed := make([]spans, len(accounts))
	for _, reason := range slices.Compact(reasons) {
		all := setOf(s.span)
		for i, account := range accounts {
			closed[i] = setOf(append(closed[i], account.closed[reason]...)...)
			all, _ = all.split(closed[i])
		}
		t.claim(reason, all...)
	}
}

func (x *explainer) pastOf(id domain.AccountID, s stretch, notes []projections.GateNote) accountPast {
	past := accountPast{closed: map[domain.Reason][]span{}}
	for _, note := range notes {
		if note.Call {
			past.calls = append(past.calls, note.At.UnixMilli())
		}
	}
	for _, revision := range x.settings.accounts[id] {
		account, during := revision.value, s.within(revision.span)
		if during.empty() {
			continue
		}
		add := func(reason domain.Reason, closed span) {
			if closed = closed.within(during); !closed.empty() {
				past.closed[reason] = append(past.closed[reason], closed)
			}
		}
		if account.Paused {
			add(domain.ReasonAccountPaused, during)
		}
		if limit, own := account.Limits[s.Action]; limit == 0 && (own || account.DailyLimit == 0) {
			add(domain.ReasonAccountDaily, during)
		}
		if s.Priority != domain.PriorityNormal {
			add(domain.ReasonAfterAccept, span{s.Due.UnixMilli(), account.AfterAccept(s.Due).UnixMilli()})
		}
		x.addClosures(add, account, s, notes)
		x.addBetweenCalls(add, account, s, past.calls)
	}
	return past
}

func (x *explainer) addClosures(add func(domain.Reason, span), account *domain.Account, s stretch, notes []projections.GateNote) {
	for i, note := range notes {
		stands := span{note.At.UnixMilli(), forever}
		if i+1 < len(notes) {
			stands.to = notes[i+1].At.UnixMilli()
		}
		for _, c := range note.Closures {
			if (c.Action != "" && c.Action != s.Action) || (c.Only == domain.HoldsRetries && !s.Retry) ||
				(c.Only == domain.HoldsLocalDay && !s.campaign.LocalDay(note.At).End.Equal(c.Until)) {
				continue
			}
			var then *domain.Account
			if c.Reason.IsAccountLimit() {
				then, _ = x.catalog.Account(x.workspace, account.ID, c.Revision)
			}
			until := endOf(c.Until)
			if isPace(c.Reason) && stands.to-until < nextCall && stands.to < s.stageEnd {
				until = stands.to
			}
			if account.Keeps(c, then) {
				add(c.Reason, stands.within(span{stands.from, until}))
			}
		}
	}
}

// addBetweenCalls adds the minutes in which the account kept sending, and the pauses of one that spreads its sends.
func (x *explainer) addBetweenCalls(add func(domain.Reason, span), account *domain.Account, s stretch, calls []int64) {
	var closes int64
	for i, call := range calls {
		next := int64(forever)
		if i+1 < len(calls) {
			next = calls[i+1]
		}
		if next < s.from || call >= s.to {
			continue
		}
		if next < s.stageEnd && next/minute <= call/minute+1 {
			add(ReasonQueue, span{call, next})
		}
		if !account.Gap.Spread {
			continue
		}
		// The scheduler's pause is not on the log. It gets no more than it can have been, so that an outage does not pass for one.
		if call >= closes {
			closes = s.campaign.ClosesAt(s.Timezone, moment(call)).UnixMilli()
		}
		later, _ := slices.BinarySearch(calls[i+1:], closes)
		longest := domain.LongestSpreadPause(s.Lane, time.Duration(closes-call)*time.Millisecond, later).Milliseconds()
		if x.now < closes && i > 0 {
			longest = min(longest, 2*(call-calls[i-1])) // How many sends today still has is not known.
		}
		add(domain.ReasonGap, span{call, min(next, call+max(minute, longest)+nextCall)})
	}
}
