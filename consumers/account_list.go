package consumers

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// accountList is some of the accounts of all workspaces, for a pass that runs on
// every commit. They are picked again only when the catalog changes.
type accountList struct {
	catalog  *domain.Catalog
	accounts []*domain.Account
	// byWorkspace has no entry for a workspace with none of them.
	byWorkspace map[domain.WorkspaceID][]*domain.Account
}

func (l *accountList) refresh(ctx context.Context, node Node, picks func(domain.Workspace, *domain.Account) bool) error {
	catalog, err := node.projectedCatalog(ctx)
	if err != nil || catalog == l.catalog {
		return err
	}
	l.catalog, l.accounts, l.byWorkspace = catalog, nil, map[domain.WorkspaceID][]*domain.Account{}
	for id, workspace := range catalog.Workspaces() {
		for _, account := range workspace.Accounts {
			if picks(workspace, account) {
				l.accounts, l.byWorkspace[id] = append(l.accounts, account), append(l.byWorkspace[id], account)
			}
		}
	}
	return nil
}
