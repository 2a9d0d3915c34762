package command

import (
	"fmt"
	"iter"
	"slices"

	"github.com/sendledger/sendledger/internal/input/contactfile"
)

// maxBatchText keeps a batch under the API's body limit even if every character needs a six-byte escape.
const maxBatchText = 2 << 20

// EnrollRows streams a file's rows to enroll, in batches. After an error, the
// result holds what was enrolled up to then; running the file again does the rest.
func EnrollRows(rows iter.Seq2[contactfile.Row, error], enroll func([]Enrollee) (Enrolled, error)) (Enrolled, error) {
	total := Enrolled{Rejected: []Rejection{}}
	batch, size := []Enrollee{}, 0
	flush := func() error {
		result, err := enroll(batch)
		total.Enrolled += result.Enrolled
		total.AlreadyEnrolled += result.AlreadyEnrolled
		total.UnknownTimezones += result.UnknownTimezones
		total.Suppressed += result.Suppressed
		total.Rejected = append(total.Rejected, result.Rejected...)
		total.Contacts = append(total.Contacts, result.Contacts...)
		total.Pending = total.Pending || result.Pending
		batch, size = batch[:0], 0
		return stopped(total, err)
	}
	for row, err := range rows {
		if err != nil {
			return total, stopped(total, err)
		}
		if row.Rejected != "" {
			total.Rejected = append(total.Rejected, Rejection{Line: row.Line, Reason: row.Rejected})
			continue
		}
		batch = append(batch, Enrollee{Person: row.Person, Line: row.Line})
		for name, value := range row.Person.Fields {
			size += len(name) + len(value) + 1
		}
		if len(batch) == MaxEnrollBatch || size > maxBatchText {
			if err := flush(); err != nil {
				return total, err
			}
		}
	}
	err := flush()
	slices.SortStableFunc(total.Rejected, func(a, b Rejection) int { return a.Line - b.Line })
	return total, err
}

func stopped(total Enrolled, err error) error {
	if err == nil || total.Enrolled+total.AlreadyEnrolled == 0 {
		return err
	}
	progress := fmt.Sprintf("%d contacts were enrolled before that", total.Enrolled)
	if total.AlreadyEnrolled > 0 {
		progress += fmt.Sprintf(", and %d were enrolled already", total.AlreadyEnrolled)
	}
	return fmt.Errorf("%w\n%s; give the same file again to enroll the rest", err, progress)
}
