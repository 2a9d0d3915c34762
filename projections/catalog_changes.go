package projections

import (
	"context"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

// isRoutine reports whether the server made a catalog entry by itself, without changing a setting.
func isRoutine(fact *Fact) bool {
	switch fact.Event.(type) {
	case domain.LogCreated, domain.SweepRecorded, domain.ReminderFired:
		return fact.Operator == ""
	}
	return false
}

// CatalogChange is an entry of the catalog that is not routine.
type CatalogChange struct {
	schemas.Envelope
	Revision domain.Revision
	// Before is the last earlier event of the same type about the same thing, or nil. Only [Reader.CatalogChanges] sets it.
	Before domain.Event
}

// CatalogChanges returns up to limit of a workspace's changes below a revision, newest first.
func (r Reader) CatalogChanges(
	ctx context.Context, workspace domain.WorkspaceID, below domain.Revision, limit int,
) ([]CatalogChange, error) {
	return r.catalogChanges(ctx, `
		SELECT revision, event, (
			SELECT b.event FROM catalog_entries b
			WHERE NOT b.routine AND (b.workspace, b.subject) = (c.workspace, c.subject) AND b.revision < c.revision
				AND convert_from(b.event, 'UTF8')::json->>'type' = convert_from(c.event, 'UTF8')::json->>'type'
			ORDER BY b.revision DESC LIMIT 1)
		FROM catalog_entries c WHERE NOT routine AND workspace = $1 AND revision < $2 ORDER BY revision DESC LIMIT $3`,
		workspace, below, limit)
}

// CatalogChangesOf returns every change to some things in a workspace, oldest first.
func (r Reader) CatalogChangesOf(ctx context.Context, workspace domain.WorkspaceID, routes ...domain.Route) ([]CatalogChange, error) {
	subjects := make([]string, len(routes))
	for i, route := range routes {
		subjects[i] = route.Subject
	}
	return r.catalogChanges(ctx, `
		SELECT revision, event, NULL::bytea FROM catalog_entries
		WHERE NOT routine AND workspace = $1 AND subject = ANY($2) ORDER BY revision`, workspace, subjects)
}

func (r Reader) catalogChanges(ctx context.Context, sql string, args ...any) ([]CatalogChange, error) {
	var (
		changes       []CatalogChange
		revision      domain.Revision
		value, before []byte
	)
	err := r.each(ctx, "the catalog's changes", sql, args, []any{&revision, &value, &before}, func() error {
		envelope, err := schemas.Decode(value)
		change := CatalogChange{Envelope: envelope, Revision: revision}
		if err == nil && before != nil {
			envelope, err = schemas.Decode(before)
			change.Before = envelope.Event
		}
		changes = append(changes, change)
		return err
	})
	return changes, err
}
