package projections

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/schemas"
)

func queueCatalog(batch *pgx.Batch, facts []Fact) {
	columns[Fact]{
		column(func(f *Fact) int64 { return f.Offset }),
		column(func(f *Fact) []byte { return f.Value }),
		column(func(f *Fact) string { return string(f.Workspace) }),
		column(func(f *Fact) string { return f.Event.Route().Subject }),
		column(isRoutine),
	}.queue(batch, facts, `
		INSERT INTO catalog_entries SELECT * FROM unnest($1::bigint[], $2::bytea[], $3::text[], $4::text[], $5::boolean[])
		ON CONFLICT DO NOTHING`)
}

// Catalog returns the catalog with every entry that has been projected so far.
func (s *Store) Catalog(ctx context.Context) (*domain.Catalog, error) {
	var (
		entries  []domain.CatalogEntry
		revision domain.Revision
		value    []byte
	)
	err := s.each(ctx, "the catalog", `SELECT revision, event FROM catalog_entries WHERE revision > $1 ORDER BY revision`,
		[]any{s.KnownCatalog().Last()}, []any{&revision, &value},
		func() error {
			envelope, err := schemas.Decode(value)
			entries = append(entries, domain.CatalogEntry{Revision: revision, Input: envelope.Input})
			return err
		})
	if err != nil {
		return nil, err
	}
	s.catalogMu.Lock()
	defer s.catalogMu.Unlock()
	s.catalog = s.catalog.With(entries...)
	return s.catalog, nil
}

// KnownCatalog returns the catalog as this process last read it.
func (s *Store) KnownCatalog() *domain.Catalog {
	s.catalogMu.Lock()
	defer s.catalogMu.Unlock()
	return s.catalog
}
