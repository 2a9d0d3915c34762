package contactfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
)

var (
	// Joiners stay, because some scripts and emoji need them.
	plainSpaces = strings.NewReplacer(
		"\r\n",
		"\n",
		"\r",
		"\n",
		"\u00a0",
		" ",
		"\u202f",
		" ",
		"\u2007",
		" ",
		"\u200b",
		"",
		"\u2060",
		"",
		"\ufeff",
		"",
	)
	// A spreadsheet shows a long phone number as 4.91701E+11, and saves it so.
	roundedNumber = regexp.MustCompile(`^\d(?:[.,]\d+)?[eE]\+\d+$`)
)

// row turns a record into a contact.
func (h header) row(from record) Row {
	if from.fault != "" {
		return Row{Line: from.line, Rejected: from.fault}
	}
	if slices.Equal(from.cells, h.headings) {
		return Row{Line: from.line, Rejected: "the row repeats the header"}
	}
	if h.entries != nil {
		return h.listRow(from)
	}
	cell := func(columns map[string]int, name string) string {
		if column, ok := columns[name]; ok && column < len(from.cells) {
			return h.value(from.cells[column])
		}
		return ""
	}
	person := domain.Person{
		Email: cell(h.addresses, emailColumn), LinkedIn: cell(h.addresses, linkedInColumn), To: cell(h.addresses, toColumn),
		Fields: make(map[string]string, len(from.cells)),
	}
	for column, value := range from.cells {
		if value == "" {
			continue // A sheet's row can have thousands of these before one value.
		}
		if column >= len(h.names) {
			person.Fields[unnamedColumn(column)] = h.value(value)
		} else if name := h.names[column]; name != "" {
			person.Fields[name] = h.value(value)
		}
	}
	for name := range h.mappedFields {
		person.Fields[name] = cell(h.mappedFields, name)
	}
	if roundedNumber.MatchString(person.To) {
		return Row{
			Line:     from.line,
			Rejected: fmt.Sprintf("a spreadsheet rounded the to address to %.40s; format the column as text and enter it again", person.To),
		}
	}
	person, err := address.Normalise(person)
	if err != nil {
		return Row{Line: from.line, Rejected: err.Error()}
	}
	return Row{Line: from.line, Person: person}
}

// value takes off the apostrophe that an export puts before what a spreadsheet would take for a formula.
func (h header) value(cell string) string {
	if h.exported {
		return strings.TrimPrefix(tidy(cell), "'")
	}
	return tidy(cell)
}

// tidy removes the differences that nobody sees in a spreadsheet.
func tidy(cell string) string {
	if strings.ContainsFunc(cell, func(r rune) bool { return r == '\r' || isNotASCII(r) }) {
		cell = norm.NFC.String(plainSpaces.Replace(cell))
	}
	cell = address.Trim(strings.TrimRight(cell, "\x00")) // Fixed-width exports pad with NUL.
	// Exports write ="0171" to keep a leading zero.
	if text, ok := strings.CutPrefix(cell, `="`); ok && strings.HasSuffix(text, `"`) && strings.Count(text, `"`) == 1 {
		return text[:len(text)-1]
	}
	return cell
}
