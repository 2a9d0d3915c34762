package projections

import (
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"
)

// Pages is what one batch adds to the table journal_pages. Which page a line goes to follows from its
// record alone, so a rebuild gives the same pages. Each page has one partition for its writer.
type Pages struct {
	added map[pageID][]byte
	// dropped is deleted before anything is added.
	dropped []pageRange
}

type pageID struct {
	key          string
	period, page int64
}

type pageRange struct {
	key      string
	from, to int64
}

func (p *Pages) add(id pageID, lines []byte) {
	if p.added == nil {
		p.added = map[pageID][]byte{}
	}
	p.added[id] = append(p.added[id], lines...)
}

func (p *Pages) drop(r pageRange) {
	maps.DeleteFunc(p.added, func(id pageID, _ []byte) bool { return id.key == r.key && id.period >= r.from && id.period <= r.to })
	p.dropped = append(p.dropped, r)
}

func (p *Pages) queue(batch *pgx.Batch) {
	for _, r := range p.dropped {
		batch.Queue(`DELETE FROM journal_pages WHERE key = $1 AND period BETWEEN $2 AND $3`, r.key, r.from, r.to)
	}
	columns[pageID]{
		column(func(id *pageID) string { return id.key }),
		column(func(id *pageID) int64 { return id.period }),
		column(func(id *pageID) int64 { return id.page }),
		column(func(id *pageID) []byte { return p.added[*id] }),
	}.queue(batch, slices.Collect(maps.Keys(p.added)), `
		INSERT INTO journal_pages AS p SELECT * FROM unnest($1::text[], $2::bigint[], $3::bigint[], $4::bytea[])
		ON CONFLICT (key, period, page) DO UPDATE SET lines = p.lines || excluded.lines`)
}
