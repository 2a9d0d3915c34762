package command

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/projections"
)

// MaxLiftReason is the most characters in the reason for a lift.
const MaxLiftReason = 500

// Unsuppressed is what taking an entry off the suppression list did.
type Unsuppressed struct {
	operations.Receipt
	Lifted  int    `json:"lifted" doc:"The contacts and addresses that are no longer suppressed."`
	Kept    int    `json:"kept" doc:"Those at a domain who stay suppressed on other grounds."`
	Resumed int    `json:"resumed" doc:"The sequences that go on."`
	Effect  string `json:"effect" doc:"What it did and did not do, in a sentence."`
}

// unlabelled is the ground of an entry, a domain or an erasure that did not say which it is, as none of version 1 did.
var unlabelled = domain.Ground{Reason: domain.ReasonSuppressed}

// Lift takes an operator's entry or a bounce off the suppression list, and records why.
// It never lifts a person's own opt-out or complaint, or an erasure.
func (c Suppressions) Lift(ctx context.Context, entry, reason string) (Unsuppressed, error) {
	text, reason := operations.LookupForm(entry), strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(reason, "\x00", ""), ""))
	if reason == "" || utf8.RuneCountInString(reason) > MaxLiftReason {
		return Unsuppressed{}, operations.Invalid("a reason of 1 to %d characters is required, and is kept on record", MaxLiftReason)
	}
	return withContactsCurrent(ctx, c.writer, func(w writer) (Unsuppressed, error) {
		owners, ownersErr := w.node.Store.ContactsAt(ctx, w.view.Workspace, []string{text})
		current, err := w.view.Current(ctx)
		if err := cmp.Or(ownersErr, err); err != nil {
			return Unsuppressed{}, err
		}
		l := &lift{writer: w, current: current}
		l.saved = domain.LiftSaved{Was: domain.ReasonSuppressed, Reason: reason, At: w.view.Clock.Now().UTC().Truncate(time.Millisecond)}
		if name, isDomain := address.Domain(text); isDomain && owners[text] == "" {
			err = l.liftDomain(ctx, name)
		} else {
			err = l.liftAddress(ctx, text, cmp.Or(owners[text], w.node.Keys.ContactID(w.view.Workspace, text)))
		}
		return l.result, err
	})
}

type lift struct {
	writer
	current domain.Workspace
	saved   domain.LiftSaved
	result  Unsuppressed
}

func (l *lift) liftAddress(ctx context.Context, text string, id domain.ContactID) error {
	known, err := l.node.Store.AddressesOf(ctx, l.view.Workspace, []domain.ContactID{id})
	if err != nil {
		return err
	}
	if over := query.DomainsOver(l.view, l.current, append(known[id], text)...); len(over) > 0 {
		return operations.Conflict("%s is under the suppressed domain %s; unsuppress @%[2]s first", text, over[0].Name)
	}
	before, err := l.withHistory(ctx, append(l.aliasesOf(known), id)...)
	if err == nil {
		before, err = l.withHiddenGrounds(ctx, before)
	}
	entries, entriesErr := l.node.Store.Entries(ctx, l.view.Workspace, before.ids())
	if err := cmp.Or(err, entriesErr); err != nil {
		return err
	}
	var events []domain.Event
	for _, alias := range before.ids() {
		contact := before[alias]
		if !contact.Suppressed {
			continue
		}
		if err := l.refuse(ctx, text, before, alias, entries[alias] != "" || len(known[alias]) > 0); err != nil {
			return err
		}
		grounds := slices.DeleteFunc(contact.Grounds(), func(g domain.Ground) bool { return !g.Liftable() })
		events = append(events, domain.ContactUnsuppressed{Contact: alias, Grounds: grounds})
	}
	// An entry without a suppression is left from a lift that broke off.
	if len(events)+len(entries) == 0 {
		return cmp.Or(invalidEntry(text), operations.NotFound("%s is not on the suppression list", text))
	}
	l.saved.ID, l.saved.Entry, l.saved.Was = string(id), text, cmp.Or(before[id].Suppression.Reason, l.saved.Was)
	if err := l.recordPrivate(ctx, l.saved); err != nil {
		return err
	}
	after, err := l.apply(ctx, before, events)
	if err != nil {
		return err
	}
	if after[id].Suppressed {
		return operations.Conflict("%s stays suppressed: just now, %s", text, after[id].Suppression.Reason.Text())
	}
	l.result.Lifted, l.result.Effect = 1, addressEffect(text, before, after, id)
	return nil
}

func invalidEntry(text string) error {
	if fault := faultOf(text); fault != nil {
		return operations.Invalid("%s", fault)
	}
	return nil
}

// aliasesOf lists the other ids under which an import may have suppressed some contacts' addresses.
func (l *lift) aliasesOf(addresses map[domain.ContactID][]string) (aliases []domain.ContactID) {
	for id, own := range addresses {
		for _, one := range own {
			if alias := l.node.Keys.ContactID(l.view.Workspace, one); alias != id {
				aliases = append(aliases, alias)
			}
		}
	}
	return aliases
}

// refuse says why one of a person's ids must stay suppressed. Named is whether an address is stored for it.
func (l *lift) refuse(ctx context.Context, text string, person contactStates, id domain.ContactID, named bool) error {
	contact := person[id]
	grounds := contact.Grounds()
	_, err := projections.Document(ctx, l.node.Store.Reader, l.view.Workspace, domain.ErasureFinished{Contact: id})
	erasure := domain.Ground{Reason: domain.ReasonSuppressed, Source: domain.SourceErasure}
	switch wish := slices.IndexFunc(grounds, domain.Ground.OwnWish); {
	case err != nil && !errors.Is(err, projections.ErrNotFound):
		return err
	case err == nil, slices.Contains(grounds, erasure), !named && slices.Contains(grounds, unlabelled):
		return operations.Conflict("%s stays suppressed: the person was erased, and that is never lifted", text)
	case wish >= 0 && grounds[wish].Reply != "":
		return operations.Conflict("%s stays suppressed: the contact opted out in a message, and a person's own opt-out is never lifted; "+
			"if message %s was misread, correct it in the inbox", text, grounds[wish].Reply)
	case wish >= 0:
		return operations.Conflict("%s stays suppressed: %s, and a person's own opt-out or complaint is never lifted",
			text, grounds[wish].Reason.Text())
	case !contact.KnowsObjections():
		return operations.Conflict("%s stays suppressed: %s", text, unknownHistory)
	}
	for _, ground := range grounds {
		other := domain.ContactID(ground.Source)
		if !ground.Source.IsID() || person[other] != nil {
			continue
		}
		states, err := l.contactStates(ctx, other)
		if err != nil || states[other].Suppressed {
			return cmp.Or(err, samePersonAs(text, states[other]))
		}
	}
	return l.refuseForFollowers(ctx, text, id)
}

// refuseForFollowers finds an opt-out or an erasure that has since come to an address which an import suppressed along with this one.
func (l *lift) refuseForFollowers(ctx context.Context, text string, id domain.ContactID) error {
	ids, err := l.node.Store.SuppressedThrough(ctx, l.view.Workspace, []domain.Source{domain.Source(id)})
	if err != nil {
		return err
	}
	followers, err := l.contactStates(ctx, ids...)
	for _, follower := range ids {
		if optedOutOrErased(followers[follower]) {
			return samePersonAs(text, followers[follower])
		}
	}
	return err
}

func samePersonAs(text string, other *domain.Contact) error {
	return operations.Conflict("%s stays suppressed: an import showed it to be the same person as another address, "+
		"which is suppressed (%s)", text, suppressionText(other))
}

func addressEffect(text string, before, after contactStates, id domain.ContactID) string {
	clauses := []string{text + " is no longer suppressed, and can be enrolled again"}
	if len(after[id].Enrollments) > 0 {
		clauses = append(clauses, sequenceClauses(before, after, id)...)
	}
	if slices.Contains(before[id].Grounds(), domain.Ground{Reason: domain.ReasonBounced}) {
		clauses = append(clauses, "the mail that bounced is not sent again")
		for _, e := range after[id].Enrollments {
			if after[id].RetryObstacle(e) == "" {
				clauses = append(clauses, "the failed step of campaign "+string(e.Campaign)+" never left, and waits for a retry")
			}
		}
	}
	if hold := after[id].Hold.Reason; hold != "" {
		clauses = append(clauses, "the contact is still held, because "+hold.Text())
	}
	return joinClauses(clauses)
}

// apply appends the lifts of some contacts, and then those of the addresses that were only suppressed along with them.
// The entries go last: until they have, the lift can be run again.
func (l *lift) apply(ctx context.Context, before contactStates, events []domain.Event) (contactStates, error) {
	after, err := l.tell(ctx, before, events)
	if err != nil {
		return nil, err
	}
	l.result.Resumed += resumedBetween(before, after)
	freed := slices.DeleteFunc(after.ids(), func(id domain.ContactID) bool { return after[id].Suppressed })
	if err := l.liftFollowers(ctx, freed); err != nil {
		return nil, err
	}
	entries, err := l.node.Store.Entries(ctx, l.view.Workspace, freed)
	var routes []domain.Route
	for id := range entries {
		routes = append(routes, domain.EntrySaved{ID: string(id)}.Route())
	}
	return after, cmp.Or(err, l.dropEntries(ctx, routes))
}

// liftFollowers lifts what an import has suppressed only for being the same person as one of some contacts.
func (l *lift) liftFollowers(ctx context.Context, freed []domain.ContactID) error {
	if len(freed) == 0 {
		return nil
	}
	sources, isFreed := make([]domain.Source, len(freed)), map[domain.Source]bool{}
	for i, id := range freed {
		sources[i], isFreed[domain.Source(id)] = domain.Source(id), true
	}
	followers, followersErr := l.node.Store.SuppressedThrough(ctx, l.view.Workspace, sources)
	addresses, addressesErr := l.node.Store.AddressesOf(ctx, l.view.Workspace, freed)
	// An alias without an entry is an erased one.
	aliases, err := l.node.Store.Entries(ctx, l.view.Workspace, l.aliasesOf(addresses))
	if err := cmp.Or(followersErr, addressesErr, err); err != nil {
		return err
	}
	for alias := range aliases {
		followers = append(followers, alias)
	}
	_, err = l.liftGrounds(ctx, followers, func(id domain.ContactID, g domain.Ground) bool {
		return isFreed[g.Source] || (g == unlabelled && aliases[id] != "")
	})
	return err
}

// liftGrounds lifts some grounds of some contacts, and returns the contacts' states.
func (l *lift) liftGrounds(
	ctx context.Context, ids []domain.ContactID, wrong func(domain.ContactID, domain.Ground) bool,
) (contactStates, error) {
	before, err := l.withHistory(ctx, ids...)
	if err == nil {
		before, err = l.withHiddenGrounds(ctx, before)
	}
	var events []domain.Event
	for _, id := range before.ids() {
		grounds := slices.DeleteFunc(before[id].Grounds(), func(g domain.Ground) bool { return !g.Liftable() || !wrong(id, g) })
		if len(grounds) > 0 {
			events = append(events, domain.ContactUnsuppressed{Contact: id, Grounds: grounds})
		}
	}
	if err != nil || len(events) == 0 {
		return before, err
	}
	return l.apply(ctx, before, events)
}

// dropEntries erases entries of the list, and waits until that shows.
func (l *lift) dropEntries(ctx context.Context, routes []domain.Route) error {
	for batch := range slices.Chunk(routes, MaxEnrollBatch) {
		if err := appendTombstones(ctx, l.writer, batch); err != nil {
			return err
		}
	}
	_, err := l.catchUp(ctx, domain.TopicPrivate)
	return repeatable(err)
}
