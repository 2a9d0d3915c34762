package report

import (
	"cmp"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func nameOf(contact query.ContactDetails) string {
	return cmp.Or(contact.Email, contact.LinkedIn, contact.To, "(erased) "+string(contact.ID))
}

// Contacts prints a line for each enrollment of some contacts. Only the first page has headings.
func Contacts(out io.Writer, contacts []query.ListedContact, first bool) {
	var rows [][]string
	if first {
		rows = append(rows, []string{"CONTACT", "CAMPAIGN", "STATE", "STEP", "REASON"})
	}
	for _, contact := range contacts {
		for _, e := range contact.Enrollments {
			rows = append(rows, []string{nameOf(contact.ContactDetails), string(e.Campaign), string(e.State), e.Step, string(e.Reason)})
		}
	}
	table(out, rows)
}

// Contact prints all of one contact.
func Contact(out io.Writer, contact query.ListedContact) {
	rows := [][]string{{"Contact", cmp.Or(strings.Join(contact.Person().Addresses(), "  "), "erased")}, {"Id", string(contact.ID)}}
	for _, name := range slices.Sorted(maps.Keys(contact.Fields)) {
		rows = append(rows, []string{"  " + name, contact.Fields[name]})
	}
	for _, e := range contact.Enrollments {
		rows = append(rows, []string{"In " + string(e.Campaign), withDetail(string(e.State)+", step "+e.Step, e.Text())})
	}
	table(out, rows)
}

// ContactCount prints how many enrollments a filter matches.
func ContactCount(out io.Writer, count query.ContactCount) {
	if len(count.Groups) > 0 {
		rows := [][]string{{"CAMPAIGN", "STATE", "REASON", "STEP", "CONTACTS"}}
		for _, g := range count.Groups {
			rows = append(rows, []string{string(g.Campaign), string(g.State), string(g.Reason), g.Step, strconv.Itoa(g.Enrollments)})
		}
		table(out, rows)
	}
	linef(out, "%d in all", count.Enrollments)
}

// BulkDone names what an action has done.
func BulkDone(action command.BulkAction) string {
	return map[command.BulkAction]string{
		command.BulkPause: "paused", command.BulkResume: "resumed", command.BulkRemove: "removed",
		command.BulkRetry: "queued again", command.BulkEnroll: "enrolled",
	}[action]
}

// Bulk prints what an action has done, and what it has skipped.
func Bulk(out io.Writer, action command.BulkAction, result command.BulkResult) {
	linef(out, "%d %s", result.Done, BulkDone(action))
	for _, skipped := range result.Skipped {
		linef(out, "%d skipped: %s", skipped.Enrollments, skipped.Text)
	}
}

// EnrolledIDs prints what became of a contact file, and then of each of its rows.
func EnrolledIDs(out io.Writer, enrolled command.Enrolled) {
	Enrolled(out, enrolled)
	for _, contact := range enrolled.Contacts {
		result := strings.ReplaceAll(string(contact.Result), "_", " ")
		linef(out, "line %d: %s", contact.Line, strings.TrimSpace(string(contact.ID)+" "+result))
	}
}
