package dashboard

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

// heldAboveTable is how many of the held contacts the table's page shows.
const heldAboveTable = 3

func contactRoutes() []Route {
	return []Route{
		{"GET /contacts", analyst, show("contacts", loadContacts)},
		{"GET /contacts.csv", analyst, exportContacts},
		{"GET /contacts/columns", analyst, chooseColumns},
		{"GET /contacts/held", analyst, show("contacts_held", loadHeld)},
		{"POST /contacts/bulk", operator, submitBulk},
		{"GET /contacts/{id}", analyst, live("contact", loadContact)},
		{"POST /contacts/{id}", operator, changeContact},
		{"GET /contacts/{id}/edit", operator, show("contact_form", editContactForm)},
		{"POST /contacts/{id}/edit", operator, submitContact},
	}
}

type contactsPage struct {
	query.ContactListing
	Table query.ContactTable
	Held  query.HeldPage
	// Census has the figures of the chosen campaign, or of all.
	Census            query.Census
	Campaigns         []domain.CampaignID
	Accounts          []domain.AccountID
	Columns, Possible []tableColumn
}

func loadContacts(v *visit) (p contactsPage, err error) {
	p.After, p.Newest = v.field("after"), v.field("newest") == "true"
	if p.ContactFilter, err = query.ParseContactFilter(v.r.URL.Query()); err != nil {
		return p, err
	}
	if p.Table, err = v.Queries.Contacts.Table(v.ctx(), p.ContactListing); err != nil {
		return p, err
	}
	current, currentErr := v.Queries.Catalog.Current(v.ctx())
	census, err := v.Queries.Contacts.Census(v.ctx())
	p.Census = census.Of(p.Campaign)
	p.Campaigns, p.Accounts = slices.Sorted(maps.Keys(current.Campaigns)), slices.Sorted(maps.Keys(current.Accounts))
	p.Columns, p.Possible = v.tableColumns(p.Table.Enrollments)
	if err = cmp.Or(currentErr, err); err == nil && p.After == "" && (p.Unfiltered() || p.State == domain.StateHeld) {
		p.Held, err = v.Queries.Contacts.SomeHeld(v.ctx(), "", heldAboveTable)
	}
	return p, err
}

// HeldContacts returns those who wait for a decision.
func (p contactsPage) HeldContacts() []query.HeldContact { return p.Held.Contacts }

type heldPage struct {
	HeldContacts []query.HeldContact
	Next         string
}

func loadHeld(v *visit) (heldPage, error) {
	page, err := v.Queries.Contacts.Held(v.ctx(), v.field("after"))
	return heldPage{page.Contacts, page.Next}, err
}

func exportContacts(v *visit) error {
	filter, err := query.ParseContactFilter(v.r.URL.Query())
	if err != nil {
		return err
	}
	return v.download("contacts.csv", "text/csv; charset=utf-8", func(out *download) error {
		_, err := query.ExportContacts(v.ctx(), v.Queries.Contacts, filter, out)
		return err
	})
}

// Rows returns the page's enrollments.
func (p contactsPage) Rows() []query.ListedEnrollment { return p.Table.Enrollments }

// Matches says how many rows there are on all pages.
func (p contactsPage) Matches() string {
	if p.Table.Count.More {
		return "More than " + plural(p.Table.Count.Enrollments, "contact")
	}
	return plural(p.Table.Count.Enrollments, "contact")
}

// Unfiltered reports whether the table has everyone.
func (p contactsPage) Unfiltered() bool { return p.ContactFilter == query.ContactFilter{} }

// Query is the filter and the order, with some parameters replaced. An empty value drops its parameter.
func (p contactsPage) Query(pairs ...string) string {
	values := p.Values()
	if p.Newest {
		values.Set("newest", "true")
	}
	for pair := range slices.Chunk(pairs, 2) {
		if values.Del(pair[0]); pair[1] != "" {
			values.Set(pair[0], pair[1])
		}
	}
	return values.Encode()
}

// With links to the table with some parameters replaced.
func (p contactsPage) With(pairs ...string) string { return contactsLink(p.Query(pairs...)) }

func contactsLink(parameters string) string { return strings.TrimSuffix("/contacts?"+parameters, "?") }

// Export links to all the rows as a file.
func (p contactsPage) Export() string { return "/contacts.csv?" + p.Query("newest", "") }

// States lists the states, for the tabs.
func (contactsPage) States() []domain.State { return domain.States() }

// CountsTabs reports whether the census has the size of the list that each tab leads to.
func (p contactsPage) CountsTabs() bool {
	return p.ContactFilter == query.ContactFilter{Campaign: p.Campaign, State: p.State, Reason: p.Reason, Why: p.Why}
}

// Labels lists the labels.
func (contactsPage) Labels() []domain.Label { return domain.Labels() }

// Reasons lists those that anyone has in the chosen campaign and state.
func (p contactsPage) Reasons() []string {
	return p.inUse(string(p.Reason), func(g query.StateCount) string { return string(g.Reason) }, strings.Compare)
}

// Steps lists those that anyone is at in the chosen campaign and state.
func (p contactsPage) Steps() []string {
	return p.inUse(p.Step, func(g query.StateCount) string { return g.Step }, query.CompareSteps)
}

func (p contactsPage) inUse(chosen string, of func(query.StateCount) string, compare func(a, b string) int) []string {
	values := map[string]bool{chosen: true}
	for _, group := range p.Census.Groups() {
		if p.State == "" || p.State == group.State {
			values[of(group)] = true
		}
	}
	delete(values, "")
	return slices.SortedFunc(maps.Keys(values), compare)
}

// narrowing is a filter that a figure's link has brought along, and that the form has no field for.
type narrowing struct {
	Name, Value, Text string
}

// Narrowings lists those filters.
func (p contactsPage) Narrowings() (list []narrowing) {
	reached := map[string]string{
		query.ReachedAny: "Written to", string(projections.ReachedAccept): "Accepted the invitation",
		string(projections.ReachedLateAccept): "Accepted the invitation late",
	}
	values := p.Values()
	for _, n := range [][2]string{
		{"reached", cmp.Or(reached[p.Reached], "Were sent step "+p.Reached)},
		{"sent_since", "Written to since " + moment(p.SentSince)},
		{"bounced_since", "Mail bounced since " + moment(p.BouncedSince)},
		{"why", sentence(cmp.Or(p.Table.Waiting, "nobody waits for that any more"))},
		{"contact", "One contact"},
		{"address", p.Address},
	} {
		if values.Has(n[0]) {
			list = append(list, narrowing{n[0], values.Get(n[0]), n[1]})
		}
	}
	return list
}

// counted is a figure whose count may have stopped early.
type counted struct {
	query.Figure
	More bool
}

func (v *visit) count(filter query.ContactFilter) (counted, error) {
	count, err := v.Queries.Contacts.CountSome(v.ctx(), filter)
	return counted{query.Figure{Enrollments: count.Enrollments, Filter: filter}, count.More}, err
}
