package dashboard

import (
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

func contactRoutes() []Route {
	return []Route{
		{"GET /contacts", analyst, show("contacts", loadContacts)},
		{"GET /contacts/{id}", analyst, live("contact", loadContact)},
		{"POST /contacts/{id}", operator, changeContact},
	}
}

type contactsPage struct {
	Query         string
	Found         []projections.Found
	Most, Through int
	Held          query.HeldPage
}

func loadContacts(v *visit) (p contactsPage, err error) {
	p = contactsPage{Query: v.field("q"), Most: query.MaxFound, Through: projections.SearchedContacts}
	p.Found, err = v.Queries.Contacts.Search(v.ctx(), p.Query)
	if err == nil && p.Query == "" {
		p.Held, err = v.Queries.Contacts.Held(v.ctx(), v.field("held_after"))
	}
	return p, err
}
