package command

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/internal/input/contactfile"
	"github.com/sendledger/sendledger/internal/operations"
)

// ContactEdit is a change to a contact's details. What it does not name stays.
type ContactEdit struct {
	Email    string            `json:"email,omitempty"`
	LinkedIn string            `json:"linkedin,omitempty"`
	To       string            `json:"to,omitempty"`
	Fields   map[string]string `json:"fields,omitempty" doc:"An empty value removes its field."`
}

// Edit changes a contact's details as importing them again would, and can also remove a field. It is safe to repeat.
func (c Contacts) Edit(ctx context.Context, id domain.ContactID, edit ContactEdit) (operations.Receipt, error) {
	return withAddressesLocked(ctx, c.writer, func(w writer) (operations.Receipt, error) {
		// This is read under the lock that an erasure takes too, so an edit cannot bring anyone back.
		contact, err := w.queries().Contacts.Lookup(ctx, id)
		if err != nil {
			return operations.Receipt{}, err
		}
		if len(contact.Person().Addresses()) == 0 {
			return operations.Receipt{}, operations.Conflict("the contact is erased, or has no details to edit")
		}
		person, err := edit.appliedTo(contact.Person())
		if err != nil {
			return operations.Receipt{}, err
		}
		e := enrollBatch{writer: w}
		if err := e.checkEdit(ctx, id, person); err != nil {
			return operations.Receipt{}, err
		}
		saves, events := e.update(id, person, false)
		if err := w.recordPrivate(ctx, saves...); err != nil {
			return operations.Receipt{}, err
		}
		return w.record(ctx, events...)
	})
}

func (edit ContactEdit) appliedTo(old domain.Person) (domain.Person, error) {
	person := domain.Person{
		Email: cmp.Or(address.Trim(edit.Email), old.Email), LinkedIn: cmp.Or(address.Trim(edit.LinkedIn), old.LinkedIn),
		To: cmp.Or(address.Trim(edit.To), old.To), Fields: maps.Clone(old.Fields),
	}
	for _, written := range slices.Sorted(maps.Keys(edit.Fields)) {
		name := written
		if _, known := old.Fields[name]; !known {
			name = contactfile.FieldName(written)
			if name == "" || contactfile.IsAddressName(name) {
				return person, operations.Invalid("%.40q is no name for a field: it is empty, or that of an address", written)
			}
		}
		person.Fields[name] = edit.Fields[written]
	}
	person, err := address.Normalise(person)
	if err != nil {
		return person, operations.Invalid("%v", err)
	}
	if first := old.Addresses()[0]; !slices.Contains(person.Addresses(), first) || (old.Email != "" && person.Email != old.Email) {
		return person, operations.Conflict("the contact is known by %s, which cannot change; enroll the new address instead", first)
	}
	return person, nil
}

// checkEdit refuses the addresses that an import would not give the contact.
func (e *enrollBatch) checkEdit(ctx context.Context, id domain.ContactID, person domain.Person) error {
	current, err := e.view.Current(ctx)
	r := &row{Enrollee: Enrollee{Person: person}}
	if err == nil {
		e.domains, err = current.Domains, e.identify(ctx, []*row{r})
	}
	if err != nil {
		return err
	}
	if r.contact != id {
		return operations.Conflict("one of those addresses belongs to another contact")
	}
	if state := e.contacts[id]; state != nil && state.Suppressed {
		return operations.Conflict("the contact is suppressed, so its details stay as they are")
	}
	// An import would suppress the contact too. Here the address may be a slip of the hand.
	if _, suppressed := e.optOuts(r); suppressed {
		return operations.Conflict("one of those addresses is on the suppression list; if it is this person's, suppress the contact too")
	}
	return nil
}
