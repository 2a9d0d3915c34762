package query

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// selection is a filter as of one snapshot.
type selection struct {
	projections.Selection
	read projections.Reader
	// behind is set for a filter by why, and then stands for all of it.
	behind *waiters
}

// selecting checks a filter, and runs some reads of what it picks.
func (q Contacts) selecting(ctx context.Context, filter ContactFilter, use func(*selection) error) error {
	current, err := q.view.Current(ctx)
	if err == nil {
		err = filter.check(current)
	}
	if err != nil {
		return err
	}
	why := newWhy(filter.Campaign, q.view.Clock.Now())
	if filter.Why != "" {
		_, troubles := q.view.Probe.CheckStores(ctx)
		why.noteTroubles(troubles, current.Campaigns[filter.Campaign])
	}
	return q.view.Snapshot(ctx, func(read projections.Reader) (err error) {
		s := &selection{read: read, Selection: projections.Selection{Workspace: q.view.Workspace}}
		if filter.Why != "" {
			s.behind, err = q.waitersBehind(ctx, read, current, why, filter.Why)
		} else {
			err = s.narrow(ctx, current, filter)
		}
		if err != nil {
			return err
		}
		return use(s)
	})
}

func (s *selection) narrow(ctx context.Context, current domain.Workspace, filter ContactFilter) error {
	s.Contact, s.Label, s.SentSince, s.BouncedSince = filter.Contact, filter.Label, filter.SentSince, filter.BouncedSince
	if !filter.BouncedSince.IsZero() {
		// A mailbox whose first mail was refused has not written to the contact.
		s.BouncedFrom, filter.Account = filter.Account, ""
	}
	cohorts, err := s.read.Cohorts(ctx, s.Workspace, filter.Campaign, filter.Account)
	s.Cohorts = filter.pick(current, cohorts)
	if err != nil || filter.Address+filter.Search == "" {
		return err
	}
	named, sought := operations.LookupForm(filter.Address), operations.LookupForm(filter.Search)
	owners, err := s.read.ContactsAt(ctx, s.Workspace, []string{named, sought})
	if err != nil {
		return err
	}
	if filter.Address != "" {
		s.only(owners[named])
	}
	// A handle of the http channel can be a plain word, and must not hide the others who have that word.
	if owner := owners[sought]; owner != "" && strings.ContainsAny(sought, "@/") {
		s.only(owner)
	} else if filter.Search != "" {
		return s.search(ctx, strings.TrimPrefix(sought, address.LinkedInPrefix), filter.Search)
	}
	return nil
}

func (s *selection) only(contact domain.ContactID) {
	if contact == "" || cmp.Or(s.Contact, contact) != contact {
		s.Cohorts = nil
	}
	s.Contact = contact
}

func (s *selection) search(ctx context.Context, normalised, typed string) error {
	all, err := s.read.Cohorts(ctx, s.Workspace, "", "")
	if err != nil {
		return err
	}
	s.Search, err = s.read.PlanSearch(ctx, s.Workspace, cmp.Or(normalised, typed), projections.SizeOf(all))
	if s.Search == nil {
		s.Cohorts = nil
	}
	return err
}

// page returns up to limit places after a cursor, and whether there are more.
func (s *selection) page(ctx context.Context, cursor string, limit int) (places []projections.Place, more bool, err error) {
	after, err := placeOf(cursor)
	switch {
	case err != nil:
	case s.behind != nil:
		places, err = s.read.WaitingPlaces(ctx, s.Workspace, s.behind.groups, s.behind.now, after, limit+1)
	default:
		places, err = s.read.Places(ctx, s.Selection, after, limit+1)
	}
	return places[:min(len(places), limit)], len(places) > limit, err
}

// count stops beyond most, unless the running counts have the answer.
func (s *selection) count(ctx context.Context, most int) (n int, exact bool, err error) {
	if s.behind != nil {
		for _, group := range s.behind.groups {
			n += group.Enrollments
		}
		return n, true, nil
	}
	n, err = s.read.CountOf(ctx, s.Selection, most+1)
	if n > most && !s.ByCohortsAlone() {
		return most, false, err
	}
	return n, true, err
}

func cursorOf(p projections.Place) string {
	return fmt.Sprintf("%s.%d.%s.%s", strconv.FormatInt(p.At.UnixMicro(), 36), p.Order, p.Contact, p.Campaign)
}

func placeOf(cursor string) (projections.Place, error) {
	if cursor == "" {
		return projections.Place{}, nil
	}
	part := append(strings.SplitN(cursor, ".", 4), "", "", "")
	micros, microsErr := strconv.ParseInt(part[0], 36, 64)
	order, orderErr := strconv.ParseInt(part[1], 10, 32)
	p := projections.Place{
		At: time.UnixMicro(micros).UTC(), Order: int32(order), Contact: domain.ContactID(part[2]), Campaign: domain.CampaignID(part[3]),
	}
	unprintable := strings.ContainsFunc(part[3], func(r rune) bool { return r <= ' ' || r > '~' })
	if microsErr != nil || orderErr != nil || !isHash(part[2]) || unprintable || p.At.Year() < 1 || p.At.Year() > 9999 {
		return p, operations.Invalid("after must be the next of an earlier page")
	}
	return p, nil
}
