package domain

import "time"

// LastCalls holds when an account's latest calls ended. Answers and the parts of a reminder keep no gap, and are left out.
type LastCalls struct {
	Any time.Time `json:"any,omitzero"`
	// Campaign leaves out warm-up mail too.
	Campaign time.Time `json:"campaign,omitzero"`
}

func (l *LastCalls) note(job Job, ended time.Time) {
	if job.keepsGap() {
		l.Any = later(l.Any, ended)
	}
	if !job.IsAccountJob() {
		l.Campaign = later(l.Campaign, ended)
	}
}

// gapGates lets one call through at a time, once the pause after the last is over.
func (s *AccountState) gapGates(account *Account, now time.Time, pending Counts) Gates {
	if account.Gap.IsZero() {
		return nil
	}
	least, most := account.Gap.bounds()
	opens := s.LastCalls.Any.Add(least + spread(gapKey(account, s.LastCalls.Any), most-least+time.Second))
	opens = notAfter(opens, s.LastCalls.Any.Add(most))
	if opens.After(now) {
		return Gates{{Reason: ReasonGap, Account: account.ID, OpensAt: opens}}
	}
	return Gates{{Reason: ReasonGap, Account: account.ID, Used: s.open(pending).Sum(), Limit: 1}}
}

// gapKey is what the pause after a call is drawn from.
func gapKey(account *Account, lastCall time.Time) string {
	return lastCall.UTC().Format(time.RFC3339Nano) + "/" + string(account.Workspace) + "/" + string(account.ID)
}
