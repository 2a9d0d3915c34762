package command

import (
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// optOuts reports whether a row is of someone who is suppressed. The row may be the first to show
// that other addresses are theirs too, so those are suppressed with it, for as long as it is.
func (e *enrollBatch) optOuts(r *row) (events []domain.Event, suppressed bool) {
	source, unliftable := e.suppressionOf(r)
	if source == "" {
		return nil, false
	}
	linked := domain.Ground{Reason: domain.ReasonSuppressed, Source: source}
	for _, id := range r.aliases {
		// An address that is only listed must learn of the person's own wish or erasure, since its entry can be lifted.
		if e.isSuppressed(id) && (!unliftable || e.isUnliftable(id) || slices.Contains(e.contacts[id].Grounds(), linked)) {
			continue
		}
		events = append(events, domain.ContactSuppressed{Contact: id, Source: source})
		for _, a := range r.Addresses() {
			// One that is suppressed already has its entry, or was erased.
			if !e.isSuppressed(id) && e.node.Keys.ContactID(e.view.Workspace, a) == id {
				events = append(events, domain.EntrySaved{ID: string(id), Entry: a})
			}
		}
		e.contacts[id] = &domain.Contact{Suppressed: true, Objections: &domain.Objections{List: []domain.Objection{{Ground: linked}}}}
	}
	return events, true
}

// suppressionOf returns the contact or the domain that keeps a row out, or "".
func (e *enrollBatch) suppressionOf(r *row) (source domain.Source, unliftable bool) {
	if i := slices.IndexFunc(r.aliases, e.isUnliftable); i >= 0 {
		return domain.Source(r.aliases[i]), true
	}
	if i := slices.IndexFunc(r.aliases, e.isSuppressed); i >= 0 {
		return domain.Source(r.aliases[i]), false
	}
	if over := query.DomainsOver(e.view, domain.Workspace{Domains: e.domains}, r.Email); len(over) > 0 {
		return over[0].Source(), false
	}
	return "", false
}

func (e *enrollBatch) isSuppressed(id domain.ContactID) bool {
	return e.contacts[id] != nil && e.contacts[id].Suppressed
}

func (e *enrollBatch) isUnliftable(id domain.ContactID) bool {
	return e.isSuppressed(id) && optedOutOrErased(e.contacts[id])
}

func optedOutOrErased(contact *domain.Contact) bool {
	return slices.ContainsFunc(contact.Grounds(), func(g domain.Ground) bool { return g.OwnWish() || g.Source == domain.SourceErasure })
}
