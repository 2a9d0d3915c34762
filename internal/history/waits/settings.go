package waits

import (
	"context"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

// inForce is a revision of something, and the time in which it was the newest.
type inForce[Value any] struct {
	span
	value Value
}

// settings is the history of a campaign, and of every account that it has named.
type settings struct {
	campaign []inForce[*domain.Campaign]
	accounts map[domain.AccountID][]inForce[*domain.Account]
	// restored is when all sending was held after a restore.
	restored []span
}

// follow adds the next revision. One that a rewind has put before earlier ones replaces them from its time on.
func follow[Value any](revisions []inForce[Value], change projections.CatalogChange, value Value) []inForce[Value] {
	at := change.Time.UnixMilli()
	for i := len(revisions) - 1; i >= 0 && revisions[i].to > at; i-- {
		revisions[i].to = at
	}
	return append(revisions, inForce[Value]{span{at, forever}, value})
}

// newestAgain makes the newest revision hold from a rewind on, although its own time may lie ahead.
func newestAgain[Value any](revisions []inForce[Value], rewind projections.CatalogChange) []inForce[Value] {
	if len(revisions) == 0 {
		return nil
	}
	return follow(revisions, rewind, revisions[len(revisions)-1].value)
}

func readSettings(
	ctx context.Context, read projections.Reader, catalog *domain.Catalog, workspace domain.WorkspaceID, id domain.CampaignID,
) (*settings, error) {
	s := &settings{accounts: map[domain.AccountID][]inForce[*domain.Account]{}}
	rewinds := domain.CatalogRewound{}.Route()
	changes, err := read.CatalogChangesOf(ctx, workspace, domain.CampaignPaused{Campaign: id}.Route(), rewinds)
	if err != nil {
		return nil, err
	}
	routes := []domain.Route{rewinds}
	for _, change := range changes {
		if campaign, err := catalog.Campaign(workspace, id, change.Revision); err == nil {
			s.campaign = follow(s.campaign, change, campaign)
			for _, account := range campaign.Accounts {
				if _, known := s.accounts[account]; !known {
					s.accounts[account], routes = nil, append(routes, domain.AccountPaused{Account: account}.Route())
				}
			}
		} else if change.Event.Route() == rewinds {
			s.campaign = newestAgain(s.campaign, change)
		}
	}
	if changes, err = read.CatalogChangesOf(ctx, workspace, routes...); err != nil {
		return nil, err
	}
	for _, change := range changes {
		s.followAccounts(catalog, change)
	}
	if catalog.Installation().BackupAt.IsZero() {
		return s, nil
	}
	changes, err = read.CatalogChangesOf(ctx, domain.DefaultWorkspace, domain.BackupRestored{}.Route())
	s.restored = restoreHolds(changes)
	return s, err
}

func (s *settings) followAccounts(catalog *domain.Catalog, change projections.CatalogChange) {
	var id domain.AccountID
	switch event := change.Event.(type) {
	case domain.AccountRevised:
		id = event.Account.ID
	case domain.AccountPaused:
		id = event.Account
	case domain.AccountResumed:
		id = event.Account
	case domain.CatalogRewound:
		for id, revisions := range s.accounts {
			s.accounts[id] = newestAgain(revisions, change)
		}
	}
	if account, err := catalog.Account(change.Workspace, id, change.Revision); err == nil {
		s.accounts[id] = follow(s.accounts[id], change, account)
	}
}

func restoreHolds(changes []projections.CatalogChange) (holds []span) {
	for _, change := range changes {
		switch event := change.Event.(type) {
		case domain.BackupRestored:
			holds = append(holds, span{change.Time.UnixMilli(), forever})
		case domain.SendingReleased:
			for i := range holds {
				holds[i].to = min(holds[i].to, max(change.Time.UnixMilli(), event.From.UnixMilli()))
			}
		}
	}
	return holds
}

// accountsFor returns the accounts that could have sent a step.
func (s *settings) accountsFor(step stretch) []domain.AccountID {
	return slices.DeleteFunc(slices.Clone(step.campaign.Accounts), func(id domain.AccountID) bool {
		serves := func(revision inForce[*domain.Account]) bool { return revision.value.Channel == step.Action.Channel() }
		return (step.Account != "" && step.Account != id) || !slices.ContainsFunc(s.accounts[id], serves)
	})
}
