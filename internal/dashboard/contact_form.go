package dashboard

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
)

// blankFields is how many new fields the form has room for.
const blankFields = 2

type contactForm struct {
	ID domain.ContactID
	// Stored is the contact as it is, and Person has the addresses as they were typed.
	Stored, Person domain.Person
	Fields, New    []fieldForm
	Problems       []string
}

// fieldForm is a field, and the value that it had when the form was opened.
type fieldForm struct {
	Name, Value, Was string
}

// Long reports whether the value needs more than a line.
func (f fieldForm) Long() bool { return len(f.Value) > 60 || strings.ContainsAny(f.Value, "\r\n") }

// Fixed reports whether an address is the one that the contact is known by.
func (f contactForm) Fixed(address string) bool { return address == f.Stored.Addresses()[0] }

func editContactForm(v *visit) (contactForm, error) {
	contact, err := v.Queries.Contacts.Lookup(v.ctx(), domain.ContactID(v.id()))
	f := contactForm{ID: contact.ID, Stored: contact.Person(), Person: contact.Person(), New: make([]fieldForm, blankFields)}
	if err == nil && len(f.Stored.Addresses()) == 0 {
		err = pageError{http.StatusConflict, "The contact is erased."}
	}
	for _, name := range slices.Sorted(maps.Keys(contact.Fields)) {
		f.Fields = append(f.Fields, fieldForm{name, contact.Fields[name], contact.Fields[name]})
	}
	return f, err
}

func submitContact(v *visit) error {
	f, err := editContactForm(v)
	if err != nil {
		return err
	}
	f.Person = domain.Person{Email: v.field("email"), LinkedIn: v.field("linkedin"), To: v.field("to")}
	f.Fields, f.New = v.fieldForms(""), v.fieldForms("new_")
	edit := command.ContactEdit{Email: f.Person.Email, LinkedIn: f.Person.LinkedIn, To: f.Person.To, Fields: map[string]string{}}
	for _, field := range slices.Concat(f.Fields, f.New) {
		// What was not touched stays as it is by now, even if an import has changed it since.
		if field.Value != field.Was {
			edit.Fields[field.Name] = field.Value
		}
	}
	var receipt operations.Receipt
	if (f.Stored.LinkedIn != "" && edit.LinkedIn == "") || (f.Stored.To != "" && edit.To == "") {
		err = operations.Invalid("an address cannot be removed")
	} else {
		receipt, err = v.Commands.Contacts.Edit(v.ctx(), f.ID, edit)
	}
	if operations.IsRefusal(err) {
		f.Problems, f.Person.Email = []string{err.Error()}, cmp.Or(f.Stored.Email, f.Person.Email)
		render(v, operations.StatusOf(err), "contact_form", f)
		return nil
	}
	return v.done(receipt, err, "/contacts/"+v.id(), "Saved.")
}

func (v *visit) fieldForms(prefix string) (fields []fieldForm) {
	nth := func(name string, i int) string {
		if values := v.r.PostForm[prefix+name]; i < len(values) {
			return tidy(values[i])
		}
		return ""
	}
	for i, name := range v.r.PostForm[prefix+"name"] {
		fields = append(fields, fieldForm{name, nth("value", i), nth("was", i)})
	}
	return fields
}
