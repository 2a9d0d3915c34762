package command

import (
	"cmp"
	"context"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// liftDomain takes the domain out of the catalog first, or the scheduler would suppress its contacts again.
func (l *lift) liftDomain(ctx context.Context, name string) error {
	own := query.ListedDomain{ID: l.node.Keys.DomainID(l.view.Workspace, name), Name: name}
	over := query.DomainsOver(l.view, l.current, "@"+name)
	if i := slices.IndexFunc(over, func(listed query.ListedDomain) bool { return listed != own }); i >= 0 {
		return operations.Conflict("%s is under the suppressed domain %s; unsuppress @%[2]s first", name, over[i].Name)
	}
	// An entry without a suppression is left from a lift that broke off.
	entry, err := l.node.Store.Entries(ctx, l.view.Workspace, []domain.ContactID{domain.ContactID(own.ID)})
	if err != nil || len(over)+len(entry) == 0 {
		return cmp.Or(err, operations.NotFound("the domain %s is not on the suppression list", name))
	}
	l.saved.ID, l.saved.Entry = own.ID, "@"+name
	if err := l.recordPrivate(ctx, l.saved, domain.DomainUnsuppressed{Domain: own.ID}); err != nil {
		return err
	}
	if err := l.liftContactsAt(ctx, own); err != nil {
		return err
	}
	clauses := []string{"The domain " + name + " is no longer suppressed"}
	if l.result.Lifted > 0 {
		clauses = append(clauses, countOf(l.result.Lifted, "person", "people")+" there can be enrolled again")
	}
	if l.result.Resumed > 0 {
		clauses = append(clauses, goOnClause(l.result.Resumed))
	}
	if l.result.Kept > 0 {
		clauses = append(clauses, countOf(l.result.Kept, "person stays", "people stay")+" suppressed on other grounds")
	}
	l.result.Effect = joinClauses(clauses)
	return l.dropEntries(ctx, []domain.Route{domain.EntrySaved{ID: own.ID}.Route()})
}

func (l *lift) liftContactsAt(ctx context.Context, own query.ListedDomain) error {
	there, thereErr := l.node.Store.SuppressedAtDomain(ctx, l.view.Workspace, own.Name)
	followers, followersErr := l.node.Store.SuppressedThrough(ctx, l.view.Workspace, []domain.Source{own.Source()})
	entries, err := l.node.Store.Entries(ctx, l.view.Workspace, there)
	if err := cmp.Or(thereErr, followersErr, err); err != nil {
		return err
	}
	// An unlabelled ground is the domain's only for a contact there who has no entry of their own.
	throughDomain := map[domain.ContactID]bool{}
	for _, id := range there {
		throughDomain[id] = entries[id] == ""
	}
	after, err := l.liftGrounds(ctx, slices.Concat(there, followers), func(id domain.ContactID, g domain.Ground) bool {
		return g.Source == own.Source() || (g == unlabelled && throughDomain[id])
	})
	if err != nil {
		return err
	}
	for _, id := range there {
		if after[id].Suppressed {
			l.result.Kept++
		} else {
			l.result.Lifted++
		}
	}
	return nil
}
