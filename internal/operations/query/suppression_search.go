package query

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

const listedPageSize = 50

// WholeDomains stands in a filter for the entries that are domains.
const WholeDomains domain.Reason = "domain"

// SuppressionReasons lists what the suppression list can be filtered by.
func SuppressionReasons() []domain.Reason {
	return []domain.Reason{domain.ReasonUnsubscribed, domain.ReasonComplained, domain.ReasonBounced, domain.ReasonSuppressed, WholeDomains}
}

// SuppressionFilter picks from the suppression list.
type SuppressionFilter struct {
	Search string        `query:"q" maxLength:"1000" doc:"An address or its beginning, or a domain."`
	Reason domain.Reason `query:"reason" enum:"unsubscribed,complained,bounced,suppressed,domain"`
	After  string        `query:"after" doc:"The next of the page before."`
}

// Listed is a contact, an address or a domain on the suppression list.
type Listed struct {
	projections.Suppression
	Contact *Correspondent `json:"contact,omitempty" doc:"Left out unless it is a contact whose details are stored."`
	Why     string         `json:"why"`
	// Under is the suppressed domain that it is at, or below.
	Under    string `json:"under,omitempty"`
	Liftable bool   `json:"liftable" doc:"Whether an unsuppress can be tried. That also looks for an opt-out which came later."`
}

// ListedPage is a page of the suppression list, newest first.
type ListedPage struct {
	Suppressions []Listed `json:"suppressions"`
	Next         string   `json:"next,omitempty" doc:"Give it as after, for the next page."`
	Under        string   `json:"under,omitempty" doc:"The suppressed domain that the searched address is at, or below."`
	Partial      bool     `json:"partial,omitempty" doc:"More addresses match the search than were looked through."`
	// Lifts holds the times that what was searched for has been taken off the list.
	Lifts []domain.LiftSaved `json:"lifts,omitempty"`
}

// ListedDomain is a domain on the suppression list.
type ListedDomain struct{ ID, Name string }

// Source is what a contact's ground names the domain by.
func (d ListedDomain) Source() domain.Source { return domain.Source(d.ID) }

// DomainsOver returns the suppressed domains that some addresses are at, or below.
func DomainsOver(view operations.View, current domain.Workspace, addresses ...string) (over []ListedDomain) {
	for _, text := range addresses {
		for _, name, more := strings.Cut(text, "@"); more && len(current.Domains) > 0; _, name, more = strings.Cut(name, ".") {
			if id := view.Keys.DomainID(view.Workspace, name); current.Domains[id] {
				over = append(over, ListedDomain{id, name})
			}
		}
	}
	return over
}

// Search returns a page of the suppression list, and says of each entry who it is and why.
func (q Suppressions) Search(ctx context.Context, filter SuppressionFilter) (page ListedPage, err error) {
	place, placeErr := inboxPlace(filter.After)
	current, err := q.view.Current(ctx)
	if err := cmp.Or(OneOf("reason", filter.Reason, SuppressionReasons()), placeErr, err); err != nil {
		return page, err
	}
	wanted := projections.SuppressionFilter{Reason: filter.Reason, BeforeAt: place.At, BeforeID: place.ID}
	if filter.Reason == WholeDomains {
		wanted.Reason, wanted.OnlyDomains = "", true
	}
	if text := operations.LookupForm(filter.Search); text != "" {
		if wanted.Among, err = q.matching(ctx, current, text, &page); err != nil {
			return page, err
		}
	}
	rows, err := q.view.Store.NewestSuppressions(ctx, q.view.Workspace, wanted, listedPageSize+1)
	if err != nil {
		return page, err
	}
	if len(rows) > listedPageSize {
		rows = rows[:listedPageSize]
		page.Next = inboxCursor(rows[len(rows)-1].Since, rows[len(rows)-1].ID)
	}
	page.Suppressions, err = q.explain(ctx, current, rows)
	return page, err
}

// matching returns the ids that a search can mean, and notes on the page what else is known of it.
func (q Suppressions) matching(ctx context.Context, current domain.Workspace, text string, page *ListedPage) ([]string, error) {
	// An erased person is still found by their whole address.
	id, _, err := q.view.ContactAt(ctx, q.view.Store, text)
	exact := []string{string(id)}
	name, isDomain := address.Domain(text)
	over := DomainsOver(q.view, current, text)
	if isDomain {
		exact, over = append(exact, q.view.Keys.DomainID(q.view.Workspace, name)), DomainsOver(q.view, current, "@"+name)
	} else {
		name = ""
	}
	if strings.Contains(text, "@") || !strings.Contains(text, "/") {
		text = strings.ToLower(text)
	}
	ids, partial, idsErr := q.view.Store.MatchingIDs(ctx, q.view.Workspace, text, name)
	lifts, liftsErr := q.view.Store.LiftsOf(ctx, q.view.Workspace, exact)
	page.Partial, page.Lifts = partial, lifts
	for _, listed := range over {
		if ids = append(ids, listed.ID); listed.Name != name {
			page.Under = listed.Name
		}
	}
	ids = append(ids, exact...)
	slices.Sort(ids)
	return slices.Compact(ids), cmp.Or(err, idsErr, liftsErr)
}

func (q Suppressions) explain(ctx context.Context, current domain.Workspace, rows []projections.Suppression) ([]Listed, error) {
	ids := make([]domain.ContactID, len(rows))
	for i, row := range rows {
		ids[i] = domain.ContactID(row.ID)
	}
	people, peopleErr := q.view.Store.People(ctx, q.view.Workspace, ids)
	states, err := projections.StatesOf[*domain.Contact](ctx, q.view.Store, q.view.Workspace, ids)
	list := make([]Listed, len(rows))
	for i, row := range rows {
		list[i].Suppression = row
		if person, known := people[ids[i]]; known {
			list[i].Contact = &Correspondent{ID: ids[i], Email: person.Email, LinkedIn: person.LinkedIn, Fields: person.Fields}
		}
		for _, listed := range DomainsOver(q.view, current, row.Entries...) {
			if listed.ID != row.ID {
				list[i].Under = listed.Name
			}
		}
		list[i].Why, list[i].Liftable = whyListed(list[i], states[ids[i]])
	}
	return list, cmp.Or(peopleErr, err)
}

// whyListed takes a nil contact for a domain.
func whyListed(row Listed, contact *domain.Contact) (why string, liftable bool) {
	switch {
	case (domain.Ground{Reason: row.Reason}).OwnWish():
		return row.Reason.Text(), false
	case len(row.Entries) == 0:
		return "the person was erased", false
	case row.Reason == domain.ReasonBounced:
		return row.Reason.Text(), row.Under == ""
	case row.Under != "":
		return "the domain " + row.Under + " is suppressed", false
	case contact == nil:
		return "an operator listed the whole domain", true
	case slices.ContainsFunc(contact.Grounds(), func(g domain.Ground) bool { return g.Source.IsID() }):
		return "another address of the same person is suppressed", true
	}
	return "an operator listed it", true
}

// LiftsPage is a page of the entries that were taken off the suppression list, newest first.
type LiftsPage struct {
	Lifts []domain.LiftSaved `json:"lifts"`
	Next  string             `json:"next,omitempty" doc:"Give it as after, for the next page."`
}

// Lifts lists what was taken off the suppression list, with the operators' reasons.
func (q Suppressions) Lifts(ctx context.Context, after string) (page LiftsPage, err error) {
	place, err := inboxPlace(after)
	if err != nil {
		return page, err
	}
	lifts, err := q.view.Store.Lifts(ctx, q.view.Workspace, domain.LiftSaved{ID: place.ID, At: place.At}, listedPageSize+1)
	page.Lifts = append([]domain.LiftSaved{}, lifts[:min(len(lifts), listedPageSize)]...)
	if len(lifts) > listedPageSize {
		page.Next = inboxCursor(lifts[listedPageSize-1].At, lifts[listedPageSize-1].ID)
	}
	return page, err
}
