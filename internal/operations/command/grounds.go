package command

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/platform/machine"
	"github.com/sendledger/sendledger/internal/providers/chatreply"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// A contact's machine decides what a correction or a lift undoes, by the grounds that it has. The
// functions here first tell it those that only the log, the inbox or the catalog shows.

const unknownHistory = "version 1 did not note all that stopped this contact, and the log has lost records that would show it"

// contactStates is some contacts' machines by id. It has one for each id that was asked for.
type contactStates map[domain.ContactID]*domain.Contact

func (s contactStates) ids() []domain.ContactID { return slices.Sorted(maps.Keys(s)) }

func (w writer) contactStates(ctx context.Context, ids ...domain.ContactID) (contactStates, error) {
	states, err := projections.StatesOf[*domain.Contact](ctx, w.node.Store.Reader, w.view.Workspace, ids)
	for _, id := range ids {
		states[id] = cmp.Or(states[id], &domain.Contact{})
	}
	return states, err
}

// tell appends events for some contacts, and returns their states once those show it.
func (w writer) tell(ctx context.Context, states contactStates, events []domain.Event) (contactStates, error) {
	if len(events) == 0 {
		return states, nil
	}
	for batch := range slices.Chunk(events, MaxEnrollBatch) {
		if err := w.recordPrivate(ctx, batch...); err != nil {
			return nil, err
		}
	}
	return w.contactStates(ctx, states.ids()...)
}

// withHistory returns some contacts' states, after those from version 1 have learnt what the log shows.
func (w writer) withHistory(ctx context.Context, ids ...domain.ContactID) (contactStates, error) {
	states, err := w.contactStates(ctx, ids...)
	unknowing := slices.DeleteFunc(states.ids(), func(id domain.ContactID) bool { return states[id].KnowsObjections() })
	if err != nil || len(unknowing) == 0 {
		return states, err
	}
	recollections, err := w.recollect(ctx, unknowing)
	if err != nil {
		return nil, err
	}
	var events []domain.Event
	for _, id := range unknowing {
		if event, known := recollections[id].Recovered(id); known {
			events = append(events, event)
		}
	}
	return w.tell(ctx, states, events)
}

// recollect replays some contacts' histories. It leaves out a partition that has lost any of the records.
func (w writer) recollect(ctx context.Context, ids []domain.ContactID) (contactStates, error) {
	firsts, startsErr := w.node.Store.HistoryStarts(ctx, w.view.Workspace, ids)
	allEnds, endsErr := w.view.Log.Ends(ctx, domain.TopicEnrollments)
	catalog, err := w.view.CurrentCatalog(ctx)
	if err := cmp.Or(startsErr, endsErr, err); err != nil {
		return nil, err
	}
	starts, ends := eventlog.Offsets{}, eventlog.Offsets{}
	for index, first := range firsts {
		if partition := (eventlog.Partition{Topic: domain.TopicEnrollments, Index: index}); !hasLost(catalog, partition, first) {
			starts[partition], ends[partition] = first, allEnds[partition]
		}
	}
	states, byKey, marks := contactStates{}, map[string]*domain.Contact{}, map[string]domain.Marks{}
	for _, id := range ids {
		key := id.Route().Key(w.view.Workspace)
		states[id] = domain.NewRecollection()
		byKey[key], marks[key] = states[id], domain.Marks{}
	}
	return states, w.view.Log.Scan(ctx, starts, ends, func(_ eventlog.Partition, record *kgo.Record) bool {
		if contact := byKey[string(record.Key)]; contact != nil {
			envelope, err := schemas.DecodeRecord(domain.TopicEnrollments, record.Key, record.Value)
			if err == nil && (envelope.Cause == nil || marks[string(record.Key)].Admit(*envelope.Cause)) {
				_, _ = machine.Step(contact, envelope.Input, catalog) // The runner set such an input aside, too.
			}
		}
		return true
	})
}

func hasLost(catalog *domain.Catalog, partition eventlog.Partition, from int64) bool {
	return slices.ContainsFunc(catalog.Installation().Repairs, func(repair domain.LogRepaired) bool {
		return slices.ContainsFunc(repair.Losses, func(loss domain.Loss) bool {
			return loss.Topic == partition.Topic && loss.Partition == partition.Index && loss.To > from
		})
	})
}

// withHiddenGrounds tells some contacts of the opt-outs, domains and colleagues' replies
// that were passed over because they were suppressed or stopped already.
func (w writer) withHiddenGrounds(ctx context.Context, states contactStates) (contactStates, error) {
	current, currentErr := w.view.Current(ctx)
	addresses, err := w.node.Store.AddressesOf(ctx, w.view.Workspace, states.ids())
	if err := cmp.Or(currentErr, err); err != nil {
		return nil, err
	}
	var events []domain.Event
	for _, id := range states.ids() {
		contact := states[id]
		stops, err := w.hiddenCompanyReplies(ctx, current, id, contact)
		if err != nil {
			return nil, err
		}
		events = append(events, stops...)
		if !contact.Suppressed || len(contact.Enrollments) == 0 {
			continue
		}
		for _, listed := range query.DomainsOver(w.view, current, addresses[id]...) {
			if !slices.Contains(contact.Grounds(), domain.Ground{Reason: domain.ReasonSuppressed, Source: listed.Source()}) {
				events = append(events, domain.ContactSuppressed{Contact: id, Source: listed.Source()})
			}
		}
		messages, err := w.node.Store.ReceivedFrom(ctx, w.view.Workspace, id)
		if err != nil {
			return nil, err
		}
		for _, message := range messages {
			if event := hiddenOptOut(contact, message); event != nil {
				events = append(events, event)
			}
		}
	}
	return w.tell(ctx, states, events)
}

func (w writer) hiddenCompanyReplies(
	ctx context.Context, current domain.Workspace, id domain.ContactID, contact *domain.Contact,
) (stops []domain.Event, err error) {
	for _, e := range contact.Enrollments {
		campaign := current.Campaigns[e.Campaign]
		atCompany := e.Traits != nil && e.Traits.Company != ""
		if e.Status != domain.StatusStopped || campaign == nil || !campaign.StopOnCompanyReply || !atCompany {
			continue
		}
		replied, err := w.node.Store.ColleagueHasReplied(ctx, w.view.Workspace, e.Campaign, e.Traits.Company, id)
		if err != nil {
			return nil, err
		}
		if replied && !slices.Contains(contact.Grounds(), domain.Ground{Reason: domain.ReasonCompanyReplied, Campaign: e.Campaign}) {
			stops = append(stops, domain.ColleagueReplied{Contact: id, Campaign: e.Campaign})
		}
	}
	return stops, nil
}

// hiddenOptOut returns the event of an opt-out in a message that a suppressed contact's machine does not know, or nil.
func hiddenOptOut(contact *domain.Contact, message projections.Received) domain.Event {
	if message.Corrected || contact.OptedOutBy(message.Reply) {
		return nil
	}
	optOut, maybe := message.Kind == domain.KindOptOut, false
	// Version 1 stored no verdict, and no account. Its operators honoured an opt-out with an entry, so earlier messages count too.
	if message.AccountGuessed {
		optOut, maybe = chatreply.Verdict(message.Text)
	}
	switch {
	case optOut && message.Automatic && !message.AccountGuessed:
		if !slices.ContainsFunc(contact.Grounds(), func(g domain.Ground) bool { return g.OwnWish() && g.Reply == "" }) {
			return domain.ContactSuppressed{Contact: message.Contact, Reason: domain.ReasonComplained}
		}
	case optOut:
		return domain.ContactSuppressed{Contact: message.Contact, Reason: domain.ReasonUnsubscribed, Reply: message.Reply}
	case maybe && !contact.WasHeldFor(message.Reply):
		return domain.ContactHeld{
			Contact: message.Contact, Account: message.Account, Reply: message.Reply, Reason: domain.ReasonPossibleOptOut,
		}
	}
	return nil
}

// resumedBetween counts the sequences that were stopped before, and are not now.
func resumedBetween(before, after contactStates) (resumed int) {
	for id, contact := range before {
		for _, e := range contact.Enrollments {
			if now := after[id].Enrollment(e.Campaign); e.Status == domain.StatusStopped && now != nil && !now.Status.Ended() {
				resumed++
			}
		}
	}
	return resumed
}
