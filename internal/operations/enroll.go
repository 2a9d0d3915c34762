package operations

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/address"
	"github.com/sendledger/sendledger/projections"
)

// MaxEnrollBatch is the most contacts in one request.
const MaxEnrollBatch = 2000

// Enrollee is one contact to enroll.
type Enrollee struct {
	domain.Person
	Line int `json:"line,omitempty" doc:"Names the contact in a rejection. Without it, its position in the list, from 1."`
}

// Rejection is a contact that could not be enrolled.
type Rejection struct {
	Line   int    `json:"line"`
	Reason string `json:"reason"`
}

// Enrolled is what became of a list of contacts.
type Enrolled struct {
	Receipt
	Enrolled        int         `json:"enrolled"`
	AlreadyEnrolled int         `json:"already_enrolled"`
	Suppressed      int         `json:"suppressed"`
	Rejected        []Rejection `json:"rejected"`
}

// Enroll starts contacts on a campaign, and is safe to repeat. For a known
// contact it fills in new details, which lifts a hold for a missing one.
func (w Workspace) Enroll(ctx context.Context, id domain.CampaignID, enrollees []Enrollee) (Enrolled, error) {
	// An address that is not projected yet would give one person a second id.
	if err := w.catchUp(ctx, domain.TopicCatalog, domain.TopicPrivate); err != nil {
		return Enrolled{}, err
	}
	_, campaign, err := w.campaign(ctx, id)
	if err != nil {
		return Enrolled{}, err
	}
	e := enrolling{Workspace: w, campaign: campaign, result: Enrolled{Rejected: []Rejection{}}}
	rows := e.normalise(enrollees)
	if err := e.identify(ctx, rows); err != nil {
		return Enrolled{}, err
	}
	saves, events := e.decide(rows)
	slices.SortStableFunc(e.result.Rejected, func(a, b Rejection) int { return cmp.Compare(a.Line, b.Line) })
	if err := w.recordPrivate(ctx, saves...); err != nil {
		return Enrolled{}, err
	}
	e.result.Receipt, err = w.record(ctx, events...)
	return e.result, err
}

type enrolling struct {
	Workspace
	campaign *domain.Campaign
	result   Enrolled

	owners map[string]domain.ContactID
	people map[domain.ContactID]domain.Person
	// addresses holds every address that has ever led to each contact.
	addresses map[domain.ContactID][]string
	contacts  map[domain.ContactID]*domain.Contact
}

type row struct {
	Enrollee
	contact domain.ContactID
	aliases []domain.ContactID
}

func (e *enrolling) reject(line int, reason string) {
	e.result.Rejected = append(e.result.Rejected, Rejection{Line: line, Reason: reason})
}

func (e *enrolling) normalise(enrollees []Enrollee) []*row {
	var rows []*row
	for i, enrollee := range enrollees {
		line := cmp.Or(enrollee.Line, i+1)
		if person, err := address.Normalise(enrollee.Person); err != nil {
			e.reject(line, err.Error())
		} else {
			rows = append(rows, &row{Enrollee: Enrollee{person, line}})
		}
	}
	return rows
}

// identify gives each row the contact that has any of its addresses, or a new
// one. A row whose addresses belong to two contacts gets none.
func (e *enrolling) identify(ctx context.Context, rows []*row) (err error) {
	var addresses []string
	for _, r := range rows {
		addresses = append(addresses, r.Addresses()...)
	}
	if e.owners, err = e.Node.Store.ContactsAt(ctx, e.ID, addresses); err != nil {
		return err
	}
	var ids, aliases []domain.ContactID
	for _, r := range rows {
		var known []domain.ContactID
		for _, a := range r.Addresses() {
			if owner := e.owners[a]; owner != "" && !slices.Contains(known, owner) {
				known = append(known, owner)
			}
		}
		if len(known) > 1 {
			e.reject(r.Line, "its addresses belong to two different contacts, who could each get the messages")
			continue
		}
		r.contact = append(known, e.Node.Keys.ContactID(e.ID, r.Addresses()[0]))[0]
		ids = append(ids, r.contact)
		for _, a := range r.Addresses() {
			e.owners[a] = r.contact
			// An address that was suppressed before anyone had it has a state of its own.
			r.aliases = append(r.aliases, e.Node.Keys.ContactID(e.ID, a))
		}
		aliases = append(aliases, r.aliases...)
	}
	if e.people, err = e.Node.Store.People(ctx, e.ID, ids); err != nil {
		return err
	}
	if e.addresses, err = e.Node.Store.AddressesOf(ctx, e.ID, slices.Collect(maps.Keys(e.people))); err != nil {
		return err
	}
	e.contacts, err = projections.StatesOf[*domain.Contact](ctx, e.Node.Store.Reader, e.ID, append(aliases, ids...))
	return err
}

func (e *enrolling) decide(rows []*row) (saves, events []domain.Event) {
	seen, order := map[domain.ContactID]bool{}, int32(0)
	for _, r := range rows {
		if r.contact == "" {
			continue
		}
		state := cmp.Or(e.contacts[r.contact], &domain.Contact{})
		if state.Suppressed || slices.ContainsFunc(r.aliases, func(id domain.ContactID) bool { return e.contacts[id] != nil && e.contacts[id].Suppressed }) {
			// The row may be the first to show that an enrolled contact is the one who opted out.
			if e.result.Suppressed++; !state.Suppressed {
				events = append(events, domain.ContactSuppressed{Contact: r.contact})
			}
			continue
		}
		old := e.people[r.contact]
		person, conflict := merge(old, r.Person)
		if conflict != "" {
			e.reject(r.Line, conflict)
			continue
		}
		changed := !slices.Equal(old.Addresses(), person.Addresses()) || !maps.Equal(old.Fields, person.Fields)
		if e.people[r.contact] = person; changed {
			former := slices.Concat(e.addresses[r.contact], old.Addresses())
			slices.Sort(former)
			e.addresses[r.contact] = slices.DeleteFunc(slices.Compact(former), func(a string) bool { return slices.Contains(person.Addresses(), a) })
			saves = append(saves, domain.PersonSaved{Contact: r.contact, Person: person, Former: e.addresses[r.contact]})
		}
		// A hold also asks for the event, in case an earlier run saved the details and then broke off.
		held := slices.ContainsFunc(state.Enrollments, func(e *domain.Enrollment) bool { return e.Status == domain.StatusHeld })
		if held || (changed && (seen[r.contact] || len(state.Enrollments) > 0)) {
			events = append(events, domain.ContactUpdated{Contact: r.contact, Reach: person.Reach()})
		}
		if seen[r.contact] || state.Enrollment(e.campaign.ID) != nil {
			e.result.AlreadyEnrolled++
			continue
		}
		seen[r.contact] = true
		e.result.Enrolled++
		order++
		events = append(events, domain.ContactEnrolled{Contact: r.contact, Campaign: e.campaign.ID, Revision: e.campaign.Revision, Reach: person.Reach(), Order: order})
	}
	return saves, events
}

// merge adds a row to what is known; the newer value wins. A row that matches
// only by a later address, and differs in its first, may be another person's.
func merge(old, row domain.Person) (merged domain.Person, conflict string) {
	was := old.Email
	if row.Email == "" {
		was = old.LinkedIn
	}
	if is := cmp.Or(row.Email, row.LinkedIn); was != "" && is != "" && was != is {
		return merged, "it shares an address with a contact who has " + was + ", not " + is
	}
	merged = domain.Person{Email: cmp.Or(row.Email, old.Email), LinkedIn: cmp.Or(row.LinkedIn, old.LinkedIn), To: cmp.Or(row.To, old.To), Fields: map[string]string{}}
	maps.Copy(merged.Fields, old.Fields)
	maps.Copy(merged.Fields, row.Fields)
	if err := address.CheckFields(merged.Fields); err != nil {
		return merged, "with the fields that the contact already has, " + err.Error()
	}
	return merged, ""
}
