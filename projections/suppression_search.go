package projections

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// SearchedAddresses is how many addresses a search of the suppression list looks through, for each way in which they can match.
const SearchedAddresses = 1000

// SuppressionFilter picks a page of the suppression list, newest first.
type SuppressionFilter struct {
	// Reason, if set, leaves the domains out, and OnlyDomains all else.
	Reason      domain.Reason
	OnlyDomains bool
	// Among, unless it is nil, holds the only ids that are wanted.
	Among []string
	// The page starts after this time and id. A zero time is the start.
	BeforeAt time.Time
	BeforeID string
}

// NewestSuppressions returns up to limit of them.
func (r Reader) NewestSuppressions(
	ctx context.Context, workspace domain.WorkspaceID, filter SuppressionFilter, limit int,
) ([]Suppression, error) {
	if filter.BeforeAt.IsZero() {
		filter.BeforeAt = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	// Each case has a statement of its own, so that a prepared plan suits it.
	contacts, ofReason := `suppressed_contacts`, `$5::text = ''`
	if filter.Among != nil {
		contacts = `unnest($7::text[]) k (id), LATERAL (
			SELECT * FROM suppressed_contacts WHERE workspace = $1 AND contact = k.id OFFSET 0) s`
	}
	if filter.Reason != "" {
		ofReason = `reason = $5`
	}
	var (
		list []Suppression
		s    Suppression
	)
	err := r.each(ctx, "the suppression list", `
		SELECT id, reason, at, ARRAY(
			SELECT address FROM addresses WHERE contact = page.id AND workspace = $1
			UNION SELECT entry COLLATE "C" FROM entries WHERE workspace = $1 AND id = page.id ORDER BY 1)
		FROM ((SELECT contact AS id, reason, at FROM `+contacts+`
				WHERE workspace = $1 AND `+ofReason+` AND NOT $6 AND (at, contact) < ($2, $3) ORDER BY at DESC, contact DESC LIMIT $4)
			UNION ALL (SELECT id, 'suppressed', at FROM entries e
				WHERE workspace = $1 AND entry LIKE '@%' AND $5 = '' AND (at, id) < ($2, $3) AND ($7::text[] IS NULL OR id = ANY($7))
				  AND NOT EXISTS (SELECT FROM suppressed_contacts WHERE workspace = $1 AND contact = e.id OFFSET 0)
				ORDER BY at DESC, id DESC LIMIT $4)
			ORDER BY at DESC, id DESC LIMIT $4) page
		ORDER BY at DESC, id DESC`,
		[]any{workspace, filter.BeforeAt, filter.BeforeID, limit, filter.Reason, filter.OnlyDomains, filter.Among},
		[]any{&s.ID, &s.Reason, &s.Since, &s.Entries},
		func() error { s.Since = s.Since.UTC(); list, s = append(list, s), Suppression{}; return nil })
	return list, err
}

// MatchingIDs returns the ids of the contacts and entries that begin with a text, or are at a domain.
// It reports whether there were more than it looked through.
func (r Reader) MatchingIDs(ctx context.Context, workspace domain.WorkspaceID, start, name string) (ids []string, cut bool, err error) {
	var (
		id    string
		way   int
		found = map[int]int{}
	)
	err = r.each(ctx, "matching addresses", `
		(SELECT 1, contact FROM addresses WHERE workspace = $1 AND address >= $2 AND address < $2 || chr(1114111) ORDER BY address LIMIT $4)
		UNION ALL (SELECT 2, id FROM entries WHERE workspace = $1 AND entry COLLATE "C" >= $2 AND entry COLLATE "C" < $2 || chr(1114111)
			ORDER BY entry COLLATE "C" LIMIT $4)
		UNION ALL (SELECT 3, id FROM entries WHERE workspace = $1 AND entry COLLATE "C" >= '@' || $2
			AND entry COLLATE "C" < '@' || $2 || chr(1114111) ORDER BY entry COLLATE "C" LIMIT $4)
		UNION ALL (SELECT 4, contact FROM addresses WHERE workspace = $1 AND $3 <> '' AND `+atDomain("address", "$3::text")+`
			ORDER BY `+backwardsDomain("address")+` LIMIT $4)
		UNION ALL (SELECT 5, id FROM entries WHERE workspace = $1 AND $3 <> '' AND `+atDomain("entry", "$3::text")+`
			ORDER BY `+backwardsDomain("entry")+` LIMIT $4)`,
		[]any{workspace, start, name, SearchedAddresses}, []any{&way, &id},
		func() error {
			found[way]++
			ids, cut = append(ids, id), cut || found[way] == SearchedAddresses
			return nil
		})
	return ids, cut, err
}
