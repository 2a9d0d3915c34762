package command

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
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
	operations.Receipt
	Enrolled         int         `json:"enrolled"`
	AlreadyEnrolled  int         `json:"already_enrolled"`
	Suppressed       int         `json:"suppressed"`
	Rejected         []Rejection `json:"rejected"`
	UnknownTimezones int         `json:"unknown_timezones,omitempty" doc:"Contacts whose timezone field names no zone. The window's own zone holds for them."`
	// Contacts is nil unless the ids were asked for.
	Contacts []EnrolledContact `json:"contacts,omitempty" doc:"With return_ids, what became of each contact, in the order of the list."`
}

// EnrollResult is what became of one contact of a list.
type EnrollResult string

// The results.
const (
	ResultEnrolled        EnrollResult = "enrolled"
	ResultAlreadyEnrolled EnrollResult = "already_enrolled"
	ResultSuppressed      EnrollResult = "suppressed"
	ResultRejected        EnrollResult = "rejected"
)

// EnrolledContact is one contact of a list.
type EnrolledContact struct {
	Line   int              `json:"line"`
	ID     domain.ContactID `json:"id" doc:"The id that events carry. It is empty for a contact that was rejected."`
	Result EnrollResult     `json:"result" enum:"enrolled,already_enrolled,suppressed,rejected"`
}

// Enroll starts contacts on a campaign, and is safe to repeat. For a known
// contact it fills in new details, which lifts a hold for a missing one.
func (c Contacts) Enroll(ctx context.Context, id domain.CampaignID, enrollees []Enrollee) (Enrolled, error) {
	result, err := c.EnrollWithIDs(ctx, id, enrollees)
	result.Contacts = nil
	return result, err
}

// EnrollWithIDs is [Contacts.Enroll], and also says what became of each contact.
func (c Contacts) EnrollWithIDs(ctx context.Context, id domain.CampaignID, enrollees []Enrollee) (Enrolled, error) {
	size := sizeOf(enrollees)
	if err := c.admit(size); err != nil {
		return Enrolled{}, err
	}
	e := enrollBatch{writer: c.writer, result: Enrolled{Rejected: []Rejection{}}}
	rows := e.normalise(enrollees)
	offsets, err := withAddressesLocked(ctx, c.writer, func(w writer) (eventlog.Offsets, error) {
		// Other imports may have taken the room while this one waited for the lock.
		if err := w.admit(size); err != nil {
			return nil, err
		}
		e.writer = w
		return e.enroll(ctx, id, rows)
	})
	if err != nil {
		return Enrolled{}, err
	}
	// The next list need not wait for this.
	e.result.Pending = c.node.Pending(ctx, offsets)
	return e.result, nil
}

func (e *enrollBatch) enroll(ctx context.Context, id domain.CampaignID, rows []*row) (eventlog.Offsets, error) {
	current, campaign, err := e.view.Campaign(ctx, id)
	if err != nil {
		return nil, err
	}
	e.campaign, e.domains = campaign, current.Domains
	if err := e.identify(ctx, rows); err != nil {
		return nil, err
	}
	saves, events := e.decide(rows)
	slices.SortStableFunc(e.result.Rejected, func(a, b Rejection) int { return cmp.Compare(a.Line, b.Line) })
	if err := e.recordPrivate(ctx, saves...); err != nil {
		return nil, err
	}
	return e.appendOnly(ctx, events...)
}

type enrollBatch struct {
	writer
	campaign *domain.Campaign
	domains  map[string]bool
	result   Enrolled

	owners map[string]domain.ContactID
	people map[domain.ContactID]domain.Person
	// addresses holds every address that has ever led to each contact.
	addresses map[domain.ContactID][]string
	contacts  map[domain.ContactID]*domain.Contact
}

type row struct {
	Enrollee
	// index is its place in the list.
	index   int
	contact domain.ContactID
	// aliases holds every id that any of its addresses has, or leads to.
	aliases []domain.ContactID
}

func (e *enrollBatch) reject(line int, reason string) {
	e.result.Rejected = append(e.result.Rejected, Rejection{Line: line, Reason: reason})
}

func (e *enrollBatch) note(r *row, result EnrollResult) {
	e.result.Contacts[r.index] = EnrolledContact{Line: r.Line, ID: r.contact, Result: result}
}

func (e *enrollBatch) normalise(enrollees []Enrollee) []*row {
	var rows []*row
	for i, enrollee := range enrollees {
		line := cmp.Or(enrollee.Line, i+1)
		e.result.Contacts = append(e.result.Contacts, EnrolledContact{Line: line, Result: ResultRejected})
		if person, err := address.Normalise(enrollee.Person); err != nil {
			e.reject(line, err.Error())
		} else {
			rows = append(rows, &row{Enrollee: Enrollee{person, line}, index: i})
		}
	}
	return rows
}

// identify gives each row the contact that has any of its addresses, or a new
// one. A row whose addresses belong to two contacts gets none.
func (e *enrollBatch) identify(ctx context.Context, rows []*row) (err error) {
	var addresses []string
	for _, r := range rows {
		addresses = append(addresses, r.Addresses()...)
	}
	e.owners, err = e.node.Store.ContactsAt(ctx, e.view.Workspace, addresses)
	if err != nil {
		return err
	}
	var ids, aliases []domain.ContactID
	anyKnown, linked := len(e.owners) > 0, false
	for _, r := range rows {
		var known []domain.ContactID
		for _, a := range r.Addresses() {
			if owner := e.owners[a]; owner != "" && !slices.Contains(known, owner) {
				known = append(known, owner)
			}
		}
		r.aliases = known
		if len(known) <= 1 {
			r.contact = append(known, e.node.Keys.ContactID(e.view.Workspace, r.Addresses()[0]))[0]
			ids = append(ids, r.contact)
		}
		for _, a := range r.Addresses() {
			e.owners[a] = cmp.Or(r.contact, e.owners[a])
			// An address that was suppressed before anyone had it has a state of its own.
			if alias := e.node.Keys.ContactID(e.view.Workspace, a); !slices.Contains(r.aliases, alias) {
				r.aliases = append(r.aliases, alias)
			}
		}
		aliases, linked = append(aliases, r.aliases...), linked || len(r.aliases) > 1
	}
	if linked || anyKnown {
		// A contact's own machine refuses it whatever is read here, so old states only miscount. Its other ids must be up to date.
		if _, err := e.catchUp(ctx, domain.TopicEnrollments); err != nil && linked {
			return err
		}
	}
	e.people, err = e.node.Store.People(ctx, e.view.Workspace, ids)
	if err != nil {
		return err
	}
	e.addresses, err = e.node.Store.AddressesOf(ctx, e.view.Workspace, slices.Collect(maps.Keys(e.people)))
	if err != nil {
		return err
	}
	e.contacts, err = projections.StatesOf[*domain.Contact](ctx, e.node.Store.Reader, e.view.Workspace, aliases)
	return err
}

func (e *enrollBatch) decide(rows []*row) (saves, events []domain.Event) {
	seen, order := map[domain.ContactID]bool{}, int32(0)
	for _, r := range rows {
		if optOuts, suppressed := e.optOuts(r); suppressed {
			e.result.Suppressed++
			e.note(r, ResultSuppressed)
			events = append(events, optOuts...)
			continue
		}
		if r.contact == "" {
			e.reject(r.Line, "its addresses belong to two different contacts, who could each get the messages")
			continue
		}
		state := cmp.Or(e.contacts[r.contact], &domain.Contact{})
		person, conflict := merge(e.people[r.contact], r.Person)
		if conflict != "" {
			e.reject(r.Line, conflict)
			continue
		}
		saved, updated := e.update(r.contact, person, seen[r.contact])
		saves, events = append(saves, saved...), append(events, updated...)
		if seen[r.contact] || state.Enrollment(e.campaign.ID) != nil {
			e.result.AlreadyEnrolled++
			e.note(r, ResultAlreadyEnrolled)
			continue
		}
		seen[r.contact] = true
		e.result.Enrolled++
		e.note(r, ResultEnrolled)
		order++
		events = append(events, domain.ContactEnrolled{
			Contact: r.contact, Campaign: e.campaign.ID, Revision: e.campaign.Revision, Reach: person.Channels(), Order: order,
			Traits: e.firstTraits(person),
		})
	}
	return saves, events
}

// update gives a contact its new details, with all that follows from them. With justEnrolled, an earlier row of the list has enrolled it.
func (e *enrollBatch) update(id domain.ContactID, person domain.Person, justEnrolled bool) (saves, events []domain.Event) {
	old, state := e.people[id], cmp.Or(e.contacts[id], &domain.Contact{})
	changed := !slices.Equal(old.Addresses(), person.Addresses()) || !maps.Equal(old.Fields, person.Fields)
	e.people[id] = person
	if changed {
		former := slices.Concat(e.addresses[id], old.Addresses())
		slices.Sort(former)
		e.addresses[id] = slices.DeleteFunc(
			slices.Compact(former), func(a string) bool { return slices.Contains(person.Addresses(), a) },
		)
		saves = append(saves, domain.PersonSaved{Contact: id, Person: person, Former: e.addresses[id]})
	}
	// A hold or a new channel also asks for the event, in case an earlier run saved the details and then broke off.
	wider := len(state.Enrollments) > 0 &&
		slices.ContainsFunc(person.Channels(), func(c domain.Channel) bool { return !slices.Contains(state.Reach, c) })
	held := slices.ContainsFunc(state.Enrollments, func(e *domain.Enrollment) bool { return e.Status == domain.StatusHeld })
	if held || wider || (changed && (justEnrolled || len(state.Enrollments) > 0)) {
		events = append(events, domain.ContactUpdated{Contact: id, Reach: person.Channels()})
	}
	events = append(events, e.changedTraits(id, state, person, justEnrolled && changed)...)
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
	merged = domain.Person{
		Email:    cmp.Or(row.Email, old.Email),
		LinkedIn: cmp.Or(row.LinkedIn, old.LinkedIn),
		To:       cmp.Or(row.To, old.To),
		Fields:   map[string]string{},
	}
	maps.Copy(merged.Fields, old.Fields)
	maps.Copy(merged.Fields, row.Fields)
	if err := address.CheckFields(merged.Fields); err != nil {
		return merged, "with the fields that the contact already has, " + err.Error()
	}
	return merged, ""
}
