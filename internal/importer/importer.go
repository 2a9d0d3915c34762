// Package importer reads contact files.
package importer

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/address"
)

// Row is one contact of a file, or the reason why its row was rejected.
type Row struct {
	Line     int
	Person   domain.Person
	Rejected string
}

// Rows streams a CSV file's contacts. An error ends the file; a bad row does not.
func Rows(file io.Reader) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		reader := csv.NewReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
		header, err := reader.Read()
		for i, name := range header {
			header[i] = strings.Join(strings.Fields(strings.ToLower(name)), "_")
		}
		if err != nil || !slices.ContainsFunc(header, func(name string) bool { return name == "email" || name == "linkedin" || name == "to" }) {
			yield(Row{}, errors.New("line 1: the header has no column email, linkedin or to"))
			return
		}
		for {
			cells, err := reader.Read()
			var row Row
			switch bad, isBadRow := errors.AsType[*csv.ParseError](err); {
			case errors.Is(err, io.EOF):
				return
			case isBadRow:
				row = Row{Line: bad.StartLine, Rejected: bad.Err.Error()}
			case err != nil:
				yield(Row{}, fmt.Errorf("read the file: %w", err))
				return
			default:
				row = contact(header, cells)
				row.Line, _ = reader.FieldPos(0)
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

func contact(header, cells []string) Row {
	fields := map[string]string{}
	for i, name := range header {
		fields[name] = cells[i]
	}
	person := domain.Person{Email: fields["email"], LinkedIn: fields["linkedin"], To: fields["to"], Fields: fields}
	delete(fields, "email")
	delete(fields, "linkedin")
	delete(fields, "to")
	person, err := address.Normalise(person)
	if err != nil {
		return Row{Rejected: err.Error()}
	}
	return Row{Person: person}
}
