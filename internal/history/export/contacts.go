package export

import (
	"encoding/csv"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/contactfile"
)

// ContactRow is a contact in one campaign.
type ContactRow struct {
	ID                 domain.ContactID
	Person             domain.Person
	Campaign           domain.CampaignID
	State              domain.State
	Step               string
	Reason             domain.Reason
	Label              domain.Label
	EnrolledAt, SentAt time.Time
}

// Contacts writes contacts as CSV, in a form that can be enrolled again.
type Contacts struct {
	// Erased counts the rows that were passed over, since they have no address.
	Erased int
	table  *csv.Writer
	fields []string
}

// NewContacts returns a writer with a column for each of some fields.
func NewContacts(out io.Writer, fields []string) *Contacts {
	c := &Contacts{table: csv.NewWriter(out), fields: fields}
	headings := []string{"email", "linkedin", "to"}
	for _, name := range fields {
		// The API takes any name for a field, and an import would take this one for a second address.
		if contactfile.IsAddressName(contactfile.FieldName(name)) {
			name += "_2"
		}
		headings = append(headings, name)
	}
	for _, name := range []string{"id", "campaign", "state", "step", "reason", "label", "enrolled_at", "sent_at"} {
		headings = append(headings, contactfile.ExportPrefix+name)
	}
	// Without a byte-order mark, Excel would not read the file as UTF-8.
	headings[0] = "\ufeff" + headings[0]
	_ = c.write(headings) // An error stays with the writer.
	return c
}

// Write adds a row.
func (c *Contacts) Write(row ContactRow) error {
	if len(row.Person.Addresses()) == 0 {
		c.Erased++
		return nil
	}
	cells := []string{row.Person.Email, row.Person.LinkedIn, row.Person.To}
	for _, name := range c.fields {
		cells = append(cells, row.Person.Fields[name])
	}
	return c.write(slices.Concat(cells, []string{
		string(row.ID), string(row.Campaign), string(row.State), row.Step, string(row.Reason), string(row.Label),
		timeCell(row.EnrolledAt), timeCell(row.SentAt),
	}))
}

func timeCell(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return at.UTC().Format(time.RFC3339)
}

func (c *Contacts) write(cells []string) error {
	for i, cell := range cells {
		// An import takes one apostrophe off, so a value's own needs a second.
		if cells[i] = TextCell(cell); strings.HasPrefix(cell, "'") {
			cells[i] = "'" + cell
		}
	}
	return c.table.Write(cells)
}

// Flush ends the list.
func (c *Contacts) Flush() error {
	c.table.Flush()
	return c.table.Error()
}
