package client

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/importer"
	"github.com/sendledger/sendledger/internal/operations"
)

// maxBatchText keeps a batch under the body limit even if every character needs a six-byte escape.
const maxBatchText = api.MaxBodyBytes / 8

// EnrollRows streams a file's rows to a campaign. After an error, the result
// holds what was enrolled up to then; running the file again does the rest.
func (c Client) EnrollRows(ctx context.Context, id domain.CampaignID, rows iter.Seq2[importer.Row, error]) (operations.Enrolled, error) {
	total := operations.Enrolled{Rejected: []operations.Rejection{}}
	if _, err := c.Status(ctx, id); err != nil {
		return total, err
	}
	batch, size := []operations.Enrollee{}, 0
	flush := func() error {
		result, err := c.Enroll(ctx, id, batch)
		total.Enrolled += result.Enrolled
		total.AlreadyEnrolled += result.AlreadyEnrolled
		total.Suppressed += result.Suppressed
		total.Rejected = append(total.Rejected, result.Rejected...)
		total.Pending = total.Pending || result.Pending
		batch, size = batch[:0], 0
		return stopped(total, err)
	}
	for row, err := range rows {
		if err != nil {
			return total, stopped(total, err)
		}
		if row.Rejected != "" {
			total.Rejected = append(total.Rejected, operations.Rejection{Line: row.Line, Reason: row.Rejected})
			continue
		}
		batch = append(batch, operations.Enrollee{Person: row.Person, Line: row.Line})
		for name, value := range row.Person.Fields {
			size += len(name) + len(value) + 1
		}
		if len(batch) == operations.MaxEnrollBatch || size > maxBatchText {
			if err := flush(); err != nil {
				return total, err
			}
		}
	}
	err := flush()
	slices.SortStableFunc(total.Rejected, func(a, b operations.Rejection) int { return a.Line - b.Line })
	return total, err
}

func stopped(total operations.Enrolled, err error) error {
	if err == nil || total.Enrolled == 0 {
		return err
	}
	return fmt.Errorf("%w\n%d contacts were enrolled before that; run the command again to enroll the rest", err, total.Enrolled)
}
