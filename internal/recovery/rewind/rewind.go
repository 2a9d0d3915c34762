// Package rewind finds what a clock that ran ahead has left in the future, and
// writes the events that take it back to the present.
package rewind

import (
	"context"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
)

// Tolerance is how far ahead a time may be and be left alone. Servers' clocks differ a little.
const Tolerance = time.Minute

// Plan collects the rewinds of one workspace.
type Plan struct {
	Workspace domain.WorkspaceID
	Now       time.Time

	// Ledgers go first, so that today's caps know of every send before an account is free again.
	Ledgers  []domain.Event
	Contacts []domain.Event
	accounts []account
}

type account struct {
	id    domain.AccountID
	state *domain.AccountState
}

func (p *Plan) ahead(t time.Time) bool { return t.Sub(p.Now) > Tolerance }

// Consider adds a machine if its time is ahead.
func (p *Plan) Consider(route domain.Route, machine domain.Machine) {
	switch state := machine.(type) {
	case *domain.Contact:
		if p.ahead(state.Clock) {
			p.Contacts = append(p.Contacts, domain.ContactRewound{Contact: domain.ContactID(route.Subject), From: state.Clock})
		}
	case *domain.Ledger:
		if campaign, day, ok := domain.LedgerOf(route); ok && p.ahead(state.Clock) {
			p.Ledgers = append(p.Ledgers, domain.LedgerRewound{Campaign: campaign, Day: day, From: state.Clock})
		}
	case *domain.AccountState:
		if p.ahead(state.Clock) {
			p.accounts = append(p.accounts, account{domain.AccountID(route.Subject), state})
		}
	}
}

// AccountIDs lists the accounts that are ahead.
func (p *Plan) AccountIDs() []domain.AccountID {
	ids := make([]domain.AccountID, len(p.accounts))
	for i, a := range p.accounts {
		ids[i] = a.id
	}
	return ids
}

// Reminders lists the reminders whose schedule is ahead.
func (p *Plan) Reminders(workspace domain.Workspace) (ids []domain.ReminderID) {
	for id, reminder := range workspace.Reminders {
		if p.ahead(reminder.Since) {
			ids = append(ids, id)
		}
	}
	return ids
}

// CatalogAhead reports whether anything in the workspace's catalog is ahead.
func (p *Plan) CatalogAhead(workspace domain.Workspace) bool {
	found := len(p.Reminders(workspace)) > 0
	for _, webhook := range workspace.Webhooks {
		found = found || p.ahead(webhook.CreatedAt())
	}
	for _, pass := range workspace.Sweeps {
		found = found || p.ahead(pass.At)
	}
	return found
}

// Next returns the events of one round. Once they are decided, a new plan gives the next round, until one has none.
func (p *Plan) Next(ctx context.Context, log history.Source, workspace domain.Workspace, firstRound bool) ([]domain.Event, error) {
	events := slices.Concat(p.Ledgers, p.Contacts)
	if p.CatalogAhead(workspace) || (firstRound && len(events)+len(p.accounts) > 0) {
		events = append(events, domain.CatalogRewound{})
	}
	if len(events) > 0 {
		return events, nil
	}
	// The accounts go last, since they start to send at once.
	return p.Accounts(ctx, log)
}

// Accounts returns the accounts' events. It reads their sends from the log, since an
// account forgets the day's and the week's when its time leaps ahead.
func (p *Plan) Accounts(ctx context.Context, log history.Source) ([]domain.Event, error) {
	if len(p.accounts) == 0 {
		return nil, nil
	}
	ends, err := log.Ends(ctx, domain.TopicSends)
	if err != nil {
		return nil, err
	}
	pasts, err := p.readPasts(ctx, log, ends)
	if err != nil {
		return nil, err
	}
	var events []domain.Event
	for _, a := range p.accounts {
		past := pasts[a.id]
		for _, claim := range a.state.Claims {
			// No watchdog would come to a claim of the future.
			events = append(events, claim.Abandon())
			past.sends[claim.Nonce] = send{job: claim.Job, at: p.Now}
		}
		events = append(events, domain.AccountRewound{Account: a.id, From: a.state.Clock, Usage: past.usage(p.Now)})
	}
	return events, nil
}
