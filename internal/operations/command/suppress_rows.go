package command

import (
	"cmp"
	"iter"
	"slices"

	"github.com/sendledger/sendledger/internal/input/contactfile"
)

// SuppressRows hands a list that was read with [contactfile.AsList] to add, a batch at a time, and sums the results up.
func SuppressRows(rows iter.Seq2[contactfile.Row, error], add func([]Entry) (Suppressed, error)) (Suppressed, error) {
	total, batch := Suppressed{Rejected: []Rejection{}}, []Entry{}
	flush := func() error {
		result, err := add(batch)
		total.Added, total.Already, total.Pending = total.Added+result.Added, total.Already+result.Already, total.Pending || result.Pending
		total.Domains, total.Reach = append(total.Domains, result.Domains...), append(total.Reach, result.Reach...)
		total.Rejected, total.DryRun, batch = append(total.Rejected, result.Rejected...), result.DryRun, batch[:0]
		return err
	}
	for row, err := range rows {
		if row.Rejected != "" {
			total.Rejected = append(total.Rejected, Rejection{Line: row.Line, Reason: row.Rejected})
		}
		for _, entry := range row.Entries {
			batch = append(batch, Entry{Entry: entry, Line: row.Line})
			if len(batch) == MaxEnrollBatch {
				err = cmp.Or(err, flush())
			}
		}
		if err != nil {
			return total, err
		}
	}
	err := flush()
	slices.SortStableFunc(total.Rejected, func(a, b Rejection) int { return a.Line - b.Line })
	return total, err
}
