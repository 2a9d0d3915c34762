package query

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

const (
	defaultContactPage = 50
	// MaxContactPage is the most rows on one page of contacts or enrollments.
	MaxContactPage = 2000
)

// ContactListing asks for one page of what a filter picks.
type ContactListing struct {
	ContactFilter
	UpdatedSince time.Time `query:"updated_since" doc:"Only those that have changed since, in the order of their changes."`
	Newest       bool      `query:"newest" doc:"List those who were added last first, where the list is in that order."`
	After        string    `query:"after" doc:"The next of the page before."`
	Limit        int       `query:"limit" minimum:"0" maximum:"2000" doc:"Left out, it is 50."`
	CaughtUp     bool      `query:"caught_up" doc:"First wait until all that is on the log shows, as after a rebuild. An export needs this."`
}

// ContactDetails is a contact without its enrollments.
type ContactDetails struct {
	ID         domain.ContactID  `json:"id"`
	Email      string            `json:"email"`
	LinkedIn   string            `json:"linkedin"`
	To         string            `json:"to,omitempty"`
	Fields     map[string]string `json:"fields"`
	Paused     bool              `json:"paused,omitempty"`
	Suppressed bool              `json:"suppressed,omitempty"`
	Erased     bool              `json:"erased,omitempty" doc:"Delete your copy of the person's details."`
	Label      domain.Label      `json:"label,omitempty" doc:"That of its conversation."`
}

// Person returns what is known of the contact.
func (c ContactDetails) Person() domain.Person {
	return domain.Person{Email: c.Email, LinkedIn: c.LinkedIn, To: c.To, Fields: c.Fields}
}

// ContactEnrollment is where a contact stands in one campaign.
type ContactEnrollment struct {
	Campaign   domain.CampaignID  `json:"campaign"`
	State      domain.State       `json:"state" enum:"waiting,held,replied,bounced,unsubscribed,failed,unconfirmed,finished"`
	Step       string             `json:"step" doc:"The next step, or the one that failed. Once the sequence is over, the last that was sent."`
	Reason     domain.Reason      `json:"reason"`
	Accounts   []domain.AccountID `json:"accounts,omitempty" doc:"Those that have written to the contact."`
	EnrolledAt time.Time          `json:"enrolled_at"`
	SentAt     time.Time          `json:"sent_at,omitzero" doc:"When the last message left, or may have left."`
}

// Text says the reason in words.
func (e ContactEnrollment) Text() string { return domain.Position{Reason: e.Reason}.Text() }

// ListedContact is a contact with all its enrollments.
type ListedContact struct {
	ContactDetails
	Enrollments []ContactEnrollment `json:"enrollments"`
	UpdatedAt   time.Time           `json:"updated_at,omitzero"`
}

// ListedEnrollment is an enrollment with its contact.
type ListedEnrollment struct {
	Contact ContactDetails `json:"contact"`
	ContactEnrollment
	UpdatedAt time.Time `json:"updated_at"`
}

// ContactPage is a page of contacts.
type ContactPage struct {
	Contacts []ListedContact `json:"contacts"`
	Next     string          `json:"next,omitempty" doc:"Give it as after, for the next page."`
}

// EnrollmentPage is a page of enrollments.
type EnrollmentPage struct {
	Enrollments []ListedEnrollment `json:"enrollments"`
	Next        string             `json:"next,omitempty" doc:"Give it as after, for the next page."`
}

// List returns the contacts that have an enrollment which the filter matches.
func (q Contacts) List(ctx context.Context, listing ContactListing) (page ContactPage, err error) {
	err = q.listing(ctx, listing, func(s *selection, places []projections.Place, more bool) (err error) {
		if more {
			// The contact's further enrollments are on this page already. A tilde sorts after every id.
			last := places[len(places)-1]
			last.Campaign = "~"
			if s.Newest {
				last.Campaign = ""
			}
			page.Next = cursorOf(last)
		}
		page.Contacts, err = q.describe(ctx, s.read, contactsAt(places))
		return err
	})
	return page, err
}

// Enrollments returns the enrollments that the filter matches.
func (q Contacts) Enrollments(ctx context.Context, listing ContactListing) (page EnrollmentPage, err error) {
	err = q.listing(ctx, listing, func(s *selection, places []projections.Place, more bool) (err error) {
		page, err = q.enrollmentsAt(ctx, s.read, places, more)
		return err
	})
	return page, err
}

// ContactTable is a page of enrollments, with what a table says above it.
type ContactTable struct {
	EnrollmentPage
	Count ContactCount
	// AsAdded says that the rows are in the order in which their contacts were added, which can be turned round.
	AsAdded bool
	// Waiting says what those behind a filter by why wait for.
	Waiting string
}

// Table is [Contacts.Enrollments] with [Contacts.CountSome].
func (q Contacts) Table(ctx context.Context, listing ContactListing) (table ContactTable, err error) {
	err = q.listing(ctx, listing, func(s *selection, places []projections.Place, more bool) (err error) {
		table.AsAdded, table.Count.Enrollments = s.behind == nil && s.ByCohortsAlone(), len(places)
		if s.behind != nil {
			table.Waiting = s.behind.text
		}
		table.EnrollmentPage, err = q.enrollmentsAt(ctx, s.read, places, more)
		if err == nil && (more || listing.After != "") {
			var exact bool
			table.Count.Enrollments, exact, err = s.count(ctx, MaxCounted)
			table.Count.More = !exact
		}
		return err
	})
	return table, err
}

// EnrollmentKey names an enrollment.
type EnrollmentKey struct {
	Contact  domain.ContactID  `json:"contact"`
	Campaign domain.CampaignID `json:"campaign"`
}

// IsWellFormed reports whether the key could be an enrollment's.
func (k EnrollmentKey) IsWellFormed() bool { return isHash(string(k.Contact)) && k.Campaign != "" }

// Keys is [Contacts.Enrollments] without anyone's details.
func (q Contacts) Keys(ctx context.Context, listing ContactListing) (keys []EnrollmentKey, next string, err error) {
	err = q.listing(ctx, listing, func(_ *selection, places []projections.Place, more bool) error {
		for _, place := range places {
			keys = append(keys, EnrollmentKey{place.Contact, place.Campaign})
		}
		if more {
			next = cursorOf(places[len(places)-1])
		}
		return nil
	})
	return keys, next, err
}

// FieldNames returns the name of every field that any of the matching contacts has. It reads them all.
func (q Contacts) FieldNames(ctx context.Context, filter ContactFilter) ([]string, error) {
	names := []string{}
	for listing := (ContactListing{ContactFilter: filter, Limit: MaxContactPage, CaughtUp: true}); ; {
		err := q.listing(ctx, listing, func(s *selection, places []projections.Place, more bool) error {
			if listing.After = ""; more {
				listing.After = cursorOf(places[len(places)-1])
			}
			found, err := s.read.FieldNames(ctx, q.view.Workspace, contactsAt(places))
			names = slices.Compact(slices.Sorted(slices.Values(append(names, found...))))
			return err
		})
		if err != nil || listing.After == "" {
			return append([]string{}, names...), err
		}
	}
}

// Lookup returns a contact by the id that events carry.
func (q Contacts) Lookup(ctx context.Context, id domain.ContactID) (ListedContact, error) {
	var found []ListedContact
	err := q.view.Snapshot(ctx, func(read projections.Reader) (err error) {
		if isHash(string(id)) {
			found, err = q.describe(ctx, read, []domain.ContactID{id})
		}
		return err
	})
	if err != nil || len(found) == 0 {
		return ListedContact{}, cmp.Or(err, operations.NotFound("there is no such contact"))
	}
	return found[0], nil
}

func (q Contacts) listing(
	ctx context.Context, l ContactListing, use func(s *selection, places []projections.Place, more bool) error,
) (err error) {
	confirm := func(context.Context) error { return nil }
	if l.CaughtUp {
		// A rebuild lacks some contacts, and passes through others who are erased later.
		waiting, cancel := context.WithTimeout(ctx, catchUpTimeout)
		defer cancel()
		if confirm, err = q.view.CatchUp(waiting, domain.TopicCatalog, domain.TopicPrivate, domain.TopicEnrollments); err != nil {
			return err
		}
	}
	var settled time.Time
	if !l.UpdatedSince.IsZero() {
		if l.Why != "" {
			return operations.Invalid("why does not go with updated_since")
		}
		// This must come before the snapshot, which then has all that was stamped earlier.
		if settled, err = q.view.Store.Settled(ctx); err != nil {
			return err
		}
	}
	err = q.selecting(ctx, l.ContactFilter, func(s *selection) error {
		s.UpdatedSince, s.UpdatedBefore = l.UpdatedSince, settled
		s.Newest = l.Newest && s.behind == nil && s.ByCohortsAlone()
		places, more, err := s.page(ctx, l.After, min(cmp.Or(max(l.Limit, 0), defaultContactPage), MaxContactPage))
		if err != nil {
			return err
		}
		return use(s, places, more)
	})
	return cmp.Or(confirm(ctx), err)
}

func contactsAt(places []projections.Place) (ids []domain.ContactID) {
	seen := map[domain.ContactID]bool{}
	for _, place := range places {
		if !seen[place.Contact] {
			seen[place.Contact], ids = true, append(ids, place.Contact)
		}
	}
	return ids
}

func (q Contacts) enrollmentsAt(
	ctx context.Context, read projections.Reader, places []projections.Place, more bool,
) (EnrollmentPage, error) {
	contacts, err := q.describe(ctx, read, contactsAt(places))
	rows := map[EnrollmentKey]ListedEnrollment{}
	for _, contact := range contacts {
		for _, e := range contact.Enrollments {
			rows[EnrollmentKey{contact.ID, e.Campaign}] = ListedEnrollment{contact.ContactDetails, e, contact.UpdatedAt}
		}
	}
	page := EnrollmentPage{Enrollments: []ListedEnrollment{}}
	for _, place := range places {
		if row, found := rows[EnrollmentKey{place.Contact, place.Campaign}]; found {
			page.Enrollments = append(page.Enrollments, row)
		}
	}
	if more {
		page.Next = cursorOf(places[len(places)-1])
	}
	return page, err
}

// describe leaves out an id that nothing is known of.
func (q Contacts) describe(ctx context.Context, read projections.Reader, ids []domain.ContactID) ([]ListedContact, error) {
	states, statesErr := projections.StatesOf[*domain.Contact](ctx, read, q.view.Workspace, ids)
	people, peopleErr := read.People(ctx, q.view.Workspace, ids)
	updated, updatedErr := read.UpdatedAt(ctx, q.view.Workspace, ids)
	// Details can also be missing while the projections are rebuilt, and nobody must delete their copy for that.
	nameless := slices.DeleteFunc(slices.Clone(ids), func(id domain.ContactID) bool { return len(people[id].Addresses()) > 0 })
	erased, err := read.Erased(ctx, q.view.Workspace, nameless)
	contacts := []ListedContact{}
	for _, id := range ids {
		state, person := states[id], people[id]
		if state == nil {
			continue
		}
		contact := ListedContact{Enrollments: enrollmentsOf(state), UpdatedAt: updated[id], ContactDetails: ContactDetails{
			ID: id, Email: person.Email, LinkedIn: person.LinkedIn, To: person.To, Fields: map[string]string{},
			Paused: state.Paused, Suppressed: state.Suppressed, Erased: slices.Contains(erased, id), Label: state.Conversation.Label,
		}}
		maps.Copy(contact.Fields, person.Fields)
		contacts = append(contacts, contact)
	}
	return contacts, cmp.Or(statesErr, peopleErr, updatedErr, err)
}

func enrollmentsOf(contact *domain.Contact) []ContactEnrollment {
	enrollments := make([]ContactEnrollment, len(contact.Enrollments))
	for i, e := range contact.Enrollments {
		p := contact.PositionOf(e)
		enrollments[i] = ContactEnrollment{
			Campaign: e.Campaign, State: p.State, Step: p.Step.String(), Reason: p.Reason,
			Accounts: slices.Sorted(maps.Values(e.Accounts)), EnrolledAt: e.EnrolledAt, SentAt: e.LastSend,
		}
	}
	return enrollments
}
