package projections

import (
	"context"

	"github.com/sendledger/sendledger/domain"
)

// Lifts returns up to limit of the entries that were taken off the suppression list, newest first, from before one.
func (r Reader) Lifts(ctx context.Context, workspace domain.WorkspaceID, before domain.LiftSaved, limit int) ([]domain.LiftSaved, error) {
	subject := "lift//~" // Its time sorts after any number.
	if before.ID != "" {
		subject = before.Route().Subject
	}
	return all[domain.LiftSaved](ctx, r, "the lifted suppressions", `
		SELECT document FROM documents WHERE split_part(key, '/', 2) = 'lift' AND split_part(key, '/', 1) = $1
		  AND (split_part(key, '/', 4), key) < (split_part($2, '/', 4), $2)
		ORDER BY split_part(key, '/', 4) DESC, key DESC LIMIT $3`, workspace, string(workspace)+"/"+subject, limit)
}

// LiftsOf returns every time that some contacts or domains were taken off the suppression list, newest first.
func (r Reader) LiftsOf(ctx context.Context, workspace domain.WorkspaceID, ids []string) ([]domain.LiftSaved, error) {
	// A zero is the character after the slash.
	return all[domain.LiftSaved](ctx, r, "the lifted suppressions", `
		SELECT document FROM unnest($2::text[]) k (id), LATERAL (
			SELECT * FROM documents WHERE key > $1 || '/lift/' || id || '/' AND key < $1 || '/lift/' || id || '0' OFFSET 0) d
		ORDER BY split_part(key, '/', 4) DESC, key DESC`, workspace, ids)
}

// HistoryStarts returns, for each partition that holds one of some contacts, the offset before which it has nothing of them.
func (r Reader) HistoryStarts(ctx context.Context, workspace domain.WorkspaceID, contacts []domain.ContactID) (map[int32]int64, error) {
	var (
		partition int32
		offset    int64
	)
	starts := map[int32]int64{}
	err := r.each(ctx, "where contacts' histories begin", `
		SELECT partition, min(first_offset) FROM unnest($3::text[]) k (id) JOIN machine_states ON topic = $1 AND key = $2 || '/' || id
		GROUP BY partition`, []any{domain.TopicEnrollments, workspace, contacts}, []any{&partition, &offset},
		func() error { starts[partition] = offset; return nil })
	return starts, err
}
