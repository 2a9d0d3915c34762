package operations

import (
	"context"
	"errors"
	"slices"

	"github.com/sendledger/sendledger/domain"
)

// Erase removes a person's details, member id and replies. It first suppresses
// each of their addresses, by keyed hash, so that no later import brings them back.
func (w Workspace) Erase(ctx context.Context, contactAddress string) (Receipt, error) {
	return identifying(ctx, w, func(w Workspace) (Receipt, error) { return w.erase(ctx, contactAddress) })
}

func (w Workspace) erase(ctx context.Context, contactAddress string) (Receipt, error) {
	id, state, err := w.contactAt(ctx, w.Node.Store.Reader, contactAddress)
	if err != nil {
		return Receipt{}, err
	}
	known, addressErr := w.Node.Store.AddressesOf(ctx, w.ID, []domain.ContactID{id})
	replies, replyErr := w.Node.Store.Replies(ctx, w.ID, id)
	addresses := known[id]
	if err := errors.Join(addressErr, replyErr); err != nil {
		return Receipt{}, err
	}
	if len(addresses) == 0 && !state.Suppressed {
		return Receipt{}, refuse(ErrNotFound, "no contact has the address %s", contactAddress)
	}

	ids := []domain.ContactID{id}
	for _, address := range addresses {
		if alias := w.Node.Keys.ContactID(w.ID, address); !slices.Contains(ids, alias) {
			ids = append(ids, alias)
		}
	}
	var events []domain.Event
	for _, alias := range ids {
		events = append(events, domain.ContactSuppressed{Contact: alias})
	}
	if err := w.recordPrivate(ctx, events...); err != nil {
		return Receipt{}, err
	}

	// The details go last: until they have, the erasure can be run again.
	var routes []domain.Route
	for _, reply := range replies {
		routes = append(routes, domain.ReplySaved{Contact: id, Reply: reply.ID}.Route())
	}
	for _, alias := range ids {
		routes = append(routes, domain.EntrySaved{ID: string(alias)}.Route())
	}
	routes = append(routes, domain.MemberSaved{Contact: id}.Route(), domain.PersonSaved{Contact: id}.Route())
	if err := w.Node.Log.Erase(ctx, w.ID, routes...); err != nil {
		return Receipt{}, err
	}
	// A log never compacts its newest batch, so something must follow the tombstones.
	return w.record(ctx, domain.ErasureFinished{Contact: id})
}
