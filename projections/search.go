package projections

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
)

// sampledPeople is how many people are read to tell common words from rare ones. Ids are hashes, so the first ones are a fair sample.
const sampledPeople = 1500

// personWords returns the tsvector of a person's addresses and fields. Of a long text only the first words count, so short values go first.
func personWords(person domain.Person) string {
	values := slices.SortedFunc(maps.Values(person.Fields), func(a, b string) int {
		if len(a) != len(b) {
			return len(a) - len(b)
		}
		return strings.Compare(a, b)
	})
	return wordVector(append([]string{person.Email, strings.TrimPrefix(person.LinkedIn, address.LinkedInPrefix), person.To}, values...)...)
}

// WordSearch finds the people who have a word that begins with each of some.
type WordSearch struct {
	query string
	// rare is the part of the query that is worth asking the index. A common word would have it collect nearly everyone.
	rare string
	// share is the part of the sample that matches, and people is about how many there are in all.
	share, people float64
}

// PlanSearch prepares the search for a text, in a workspace of about so many people. It returns nil if the text has no word.
func (r Reader) PlanSearch(ctx context.Context, workspace domain.WorkspaceID, text string, people int) (*WordSearch, error) {
	search := &WordSearch{query: wordQuery(text), people: float64(people)}
	if search.query == "" {
		return nil, nil
	}
	terms := strings.Split(search.query, " & ")
	c := &conditions{}
	var counts []string
	for _, query := range append(slices.Clone(terms), search.query) {
		counts = append(counts, `count(*) FILTER (WHERE words @@ `+c.value(query, "text::tsquery")+`)`)
	}
	sql := fmt.Sprintf(`SELECT ARRAY[%s] FROM (SELECT words FROM people WHERE workspace = %s ORDER BY contact LIMIT %s) p`,
		strings.Join(append(counts, `count(*)`), ", "), c.value(string(workspace), "text"), fmt.Sprint(`(SELECT `, sampledPeople, `)`))
	found, err := one[[]int](ctx, r, "a sample of the contacts", sql, c.planned()...)
	if err != nil {
		return nil, err
	}
	ofTerms, ofAll, sampled := found[:len(terms)], found[len(terms)], found[len(terms)+1]
	if sampled < sampledPeople {
		return search, nil
	}
	var rare []string
	for i, term := range terms {
		if ofTerms[i] <= slices.Min(ofTerms)+sampledPeople/10 {
			rare = append(rare, term)
		}
	}
	search.rare, search.share = strings.Join(rare, " & "), float64(ofAll)/sampledPeople
	return search, nil
}

// matches is the condition for a row of people. Written as a function, it cannot lead the planner to the index of words.
func (s *WordSearch) matches(c *conditions) string {
	return `ts_match_vq(words, ` + c.value(s.query, "text::tsquery") + `)`
}

// contacts selects the matching contacts: from the index of words, or by reading on until enough are found, whichever reads fewer rows.
func (s *WordSearch) contacts(c *conditions, workspace string, wanted int, unordered bool) string {
	fromIndex := s.share * s.people
	if unordered {
		// Only as many rows as are wanted are then read, and an entry of the index costs about a tenth of one.
		fromIndex /= 10
	}
	if s.rare == "" || float64(wanted) < fromIndex*s.share {
		return `SELECT contact FROM people WHERE workspace = ` + workspace + ` AND ` + s.matches(c)
	}
	return `SELECT contact FROM (SELECT * FROM people WHERE words @@ ` + c.value(s.rare, "text::tsquery") + ` OFFSET 0) p
		WHERE workspace = ` + workspace + ` AND ` + s.matches(c)
}

// derivePersonWords gives their words to the people whom an earlier release stored.
func derivePersonWords(ctx context.Context, tx pgx.Tx) error {
	for after := (personRow{}); ; {
		var (
			rows []personRow
			row  personRow
		)
		err := Reader{tx}.each(ctx, "the contacts without words", `
			SELECT workspace, contact, person FROM people WHERE (workspace, contact) > ($1, $2) AND words IS NULL
			ORDER BY workspace, contact LIMIT $3`,
			[]any{after.workspace, after.Contact, staleRowsBatch}, []any{&row.workspace, &row.Contact, &row.Person},
			func() error { rows, row = append(rows, row), personRow{}; return nil })
		if err != nil || len(rows) == 0 {
			return err
		}
		batch := &pgx.Batch{}
		queuePeople(batch, rows)
		if err := tx.SendBatch(ctx, batch).Close(); err != nil {
			return err
		}
		after = rows[len(rows)-1]
	}
}

// SearchedContacts is how many contacts a search read through in the first release. A search now covers all.
const SearchedContacts = 10_000

// Found is a contact that a search found.
type Found struct {
	Contact domain.ContactID `json:"contact"`
	Person  domain.Person    `json:"person"`
}

// Search returns up to limit contacts: those with an address that starts with one of the prefixes, and those with each of the words.
// It is the first release's; lists go by a [Selection].
func (r Reader) Search(ctx context.Context, workspace domain.WorkspaceID, prefixes, words []string, limit int) ([]Found, error) {
	return all[Found](ctx, r, "the matching contacts", `
		SELECT to_jsonb(found) FROM (
			(SELECT contact, (SELECT person FROM people p WHERE p.workspace = $1 AND p.contact = a.contact)
				FROM unnest($2::text[]) prefix, LATERAL (
				SELECT contact FROM addresses WHERE workspace = $1 AND address >= prefix
					AND address < prefix || chr(1114111) ORDER BY address LIMIT $4) a)
			UNION
			(SELECT contact, person FROM people WHERE workspace = $1 AND ($3 = '' OR words @@ $3::text::tsquery) LIMIT $4)) found
		ORDER BY coalesce(person->>'email', person->>'linkedin', person->>'to') LIMIT $4`,
		workspace, prefixes, wordQuery(strings.Join(words, " ")), limit)
}
