package command

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

// tombstoneTimeout is as long as any other append may take.
const tombstoneTimeout = 10 * time.Second

// Erase removes a person's details, member id, and all messages from and to them. It first suppresses
// each of their addresses, by keyed hash, so that no later import brings them back.
func (c Contacts) Erase(ctx context.Context, contactAddress string) (operations.Receipt, error) {
	return withAddressesLocked(ctx, c.writer, func(w writer) (operations.Receipt, error) { return erase(ctx, w, contactAddress) })
}

func erase(ctx context.Context, w writer, contactAddress string) (operations.Receipt, error) {
	id, state, err := w.view.ContactAt(ctx, w.node.Store.Reader, contactAddress)
	if err != nil {
		return operations.Receipt{}, err
	}
	known, addressErr := w.node.Store.AddressesOf(ctx, w.view.Workspace, []domain.ContactID{id})
	replies, replyErr := w.node.Store.Replies(ctx, w.view.Workspace, id)
	mails, mailErr := w.node.Store.Mails(ctx, w.view.Workspace, id)
	texts, textErr := w.node.Store.Texts(ctx, w.view.Workspace, id)
	addresses := known[id]
	lifts, liftErr := w.node.Store.LiftsOf(ctx, w.view.Workspace, liftIDs(w, id, addresses))
	if err := errors.Join(addressErr, replyErr, mailErr, textErr, liftErr); err != nil {
		return operations.Receipt{}, err
	}
	if len(addresses)+len(lifts) == 0 && !state.Suppressed {
		return operations.Receipt{}, operations.NotFound("no contact has the address %s", contactAddress)
	}

	ids := []domain.ContactID{id}
	for _, address := range addresses {
		if alias := w.node.Keys.ContactID(w.view.Workspace, address); !slices.Contains(ids, alias) {
			ids = append(ids, alias)
		}
	}
	var events []domain.Event
	for _, alias := range ids {
		events = append(events, domain.ContactSuppressed{Contact: alias, Source: domain.SourceErasure})
	}
	if err := w.recordPrivate(ctx, events...); err != nil {
		return operations.Receipt{}, err
	}

	// The details go last: until they have, the erasure can be run again.
	var routes []domain.Route
	for _, reply := range replies {
		routes = append(routes, domain.ReplySaved{Contact: id, Reply: reply.ID}.Route())
	}
	for name := range texts {
		routes = append(routes, domain.TextSaved{Contact: id, Name: name}.Route())
	}
	for _, mail := range mails {
		routes = append(routes, mail.Route())
	}
	for _, lift := range lifts {
		routes = append(routes, lift.Route())
	}
	for _, alias := range ids {
		routes = append(routes, domain.EntrySaved{ID: string(alias)}.Route())
	}
	routes = append(routes, domain.RefusalSaved{Contact: id}.Route(), domain.SeatIDsSaved{Contact: id}.Route())
	routes = append(routes, domain.MemberSaved{Contact: id}.Route(), domain.PersonSaved{Contact: id}.Route())
	if err := appendTombstones(ctx, w, routes); err != nil {
		return operations.Receipt{}, err
	}
	// A log never compacts its newest batch, so something must follow the tombstones.
	// This also has the records of a call that is still under way erased when they come.
	return w.record(ctx, domain.ErasureFinished{Contact: id})
}

// liftIDs lists every id under which a contact may have been taken off the suppression list.
func liftIDs(w writer, id domain.ContactID, addresses []string) []string {
	ids := []string{string(id)}
	for _, address := range addresses {
		ids = append(ids, string(w.node.Keys.ContactID(w.view.Workspace, address)))
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// appendTombstones lets the health monitor see the write, as it sees those of events.
func appendTombstones(ctx context.Context, w writer, routes []domain.Route) error {
	// A caller who hangs up must not fail the records of others that share the producer.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), tombstoneTimeout)
	defer cancel()
	done := w.node.Health.Appending()
	err := w.node.Log.Erase(ctx, w.view.Workspace, routes...)
	done(err)
	return repeatable(w.withLogCause(err))
}
