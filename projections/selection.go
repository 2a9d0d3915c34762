package projections

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// fewRows is as many rows as can all be read and sorted for one page.
const fewRows = 3000

// Selection picks enrollments. Its queries must run in a snapshot.
type Selection struct {
	Workspace domain.WorkspaceID
	// Cohorts holds all that the enrollments may be in. The fields below narrow them further, unless they are zero.
	Cohorts []Cohort
	Contact domain.ContactID
	// Search comes from [Reader.PlanSearch].
	Search *WordSearch
	Label  domain.Label
	// BouncedFrom narrows BouncedSince to the mail of one account.
	BouncedFrom             domain.AccountID
	BouncedSince, SentSince time.Time
	// UpdatedSince also orders the enrollments by their last change, oldest first. Those from UpdatedBefore on are left out.
	UpdatedSince, UpdatedBefore time.Time
	// Newest turns round the order in which contacts were added.
	Newest bool
}

// Place is an enrollment and its place in a list. A list from the zero place starts at its beginning.
type Place struct {
	At       time.Time
	Order    int32
	Contact  domain.ContactID
	Campaign domain.CampaignID
}

// ByCohortsAlone reports whether the selection is all of its cohorts. Only then is it in the order in which contacts were added.
func (s Selection) ByCohortsAlone() bool {
	return !s.byContact() && s.SentSince.IsZero() && s.UpdatedSince.IsZero()
}

// byContact reports whether the selection starts from a set of contacts. It is then in the order of their ids.
func (s Selection) byContact() bool {
	return s.Contact != "" || s.Search != nil || s.Label != "" || !s.BouncedSince.IsZero()
}

// Places lists up to limit of a selection's enrollments after a place.
func (r Reader) Places(ctx context.Context, s Selection, after Place, limit int) ([]Place, error) {
	if len(s.Cohorts) == 0 {
		return nil, nil
	}
	q := &selectionQuery{Selection: s, after: after, limit: limit}
	if s.ByCohortsAlone() {
		return r.places(ctx, q.merged(), &q.conditions)
	}
	return r.places(ctx, q.narrowed(), &q.conditions)
}

// CountOf counts a selection's enrollments. It stops at most, unless the running counts have the answer.
func (r Reader) CountOf(ctx context.Context, s Selection, most int) (int, error) {
	if s.ByCohortsAlone() || len(s.Cohorts) == 0 {
		return SizeOf(s.Cohorts), nil
	}
	q := &selectionQuery{Selection: s, limit: most, unordered: true}
	sql := `SELECT count(*) FROM (` + q.narrowed() + `) counted`
	return one[int](ctx, r, "the number of matching contacts", sql, q.planned()...)
}

func (r Reader) places(ctx context.Context, sql string, c *conditions) ([]Place, error) {
	var (
		places []Place
		p      Place
	)
	err := r.each(ctx, "the matching contacts", sql, c.planned(), []any{&p.At, &p.Order, &p.Contact, &p.Campaign},
		func() error { p.At = p.At.UTC(); places = append(places, p); return nil })
	return places, err
}

// value adds an argument, and returns its name.
func (c *conditions) value(value any, sqlType string) string {
	c.arguments = append(c.arguments, value)
	return "$" + strconv.Itoa(len(c.arguments)) + "::" + sqlType
}

// selectionQuery writes the SQL of one page. It chooses the index itself, from the running counts, since
// PostgreSQL's statistics are out of date just when it matters: after a large import.
type selectionQuery struct {
	Selection
	conditions
	after     Place
	limit     int
	unordered bool
}

// cohortList is the cohorts as a table c, and inCohort is the condition for a position p to be in one of them.
func (q *selectionQuery) cohortList() (list, inCohort string) {
	ids, campaigns, accounts := make([]int64, len(q.Cohorts)), make([]string, len(q.Cohorts)), make([]string, len(q.Cohorts))
	for i, cohort := range q.Cohorts {
		ids[i], campaigns[i], accounts[i] = cohort.ID, string(cohort.Campaign), cohort.Accounts
	}
	inCohort = `p.cohort = c.id`
	if accounts[0] != "" {
		inCohort += ` AND p.accounts = c.accounts`
	}
	return fmt.Sprintf(`unnest(%s, %s, %s) c (id, campaign, accounts)`,
		q.value(ids, "bigint[]"), q.value(campaigns, "text[]"), q.value(accounts, "text[]")), inCohort
}

// merged reads the head of each cohort, and then a page from each of those that can be on this one.
func (q *selectionQuery) merged() string {
	list, inCohort := q.cohortList()
	beyond, direction, afterPlace := ">", "", "true"
	if q.Newest {
		beyond, direction = "<", " DESC"
	}
	if q.after.Contact != "" {
		place := fmt.Sprintf(`%s, %s, %s`,
			q.value(q.after.At, "timestamptz"), q.value(q.after.Order, "int"), q.value(string(q.after.Contact), "text"))
		afterPlace = fmt.Sprintf(`(p.added_at, p.list_order, p.contact) %[1]s= (%[2]s)
			AND ((p.added_at, p.list_order, p.contact) <> (%[2]s) OR c.campaign COLLATE "C" %[1]s %[3]s)`,
			beyond, place, q.value(string(q.after.Campaign), "text"))
	}
	order := fmt.Sprintf(`ORDER BY p.added_at%[1]s, p.list_order%[1]s, p.contact%[1]s`, direction)
	return fmt.Sprintf(`
		SELECT p.*, c.campaign FROM (
			SELECT c.*, p.* FROM %[1]s, LATERAL (
				SELECT added_at, list_order, contact FROM positions p WHERE %[2]s AND %[3]s %[4]s LIMIT 1) p
			%[4]s, c.campaign COLLATE "C"%[5]s LIMIT %[6]d) c, LATERAL (
			SELECT added_at, list_order, contact FROM positions p
			WHERE %[2]s AND (p.added_at, p.list_order, p.contact) %[7]s= (c.added_at, c.list_order, c.contact) %[4]s LIMIT %[6]d) p
		%[4]s, c.campaign COLLATE "C"%[5]s LIMIT %[6]d`, list, inCohort, afterPlace, order, direction, q.limit, beyond)
}

// narrowed starts from the source that is likely to have the fewest rows, and checks the rest of the selection on each.
func (q *selectionQuery) narrowed() string {
	workspace, at := q.value(string(q.Workspace), "text"), ""
	switch {
	case !q.UpdatedSince.IsZero():
		at = `p.updated_at`
	case !q.byContact():
		at = `p.sent_at`
	}
	var source string
	switch {
	case q.Contact == "" && SizeOf(q.Cohorts) <= fewRows:
		list, inCohort := q.cohortList()
		source = `(SELECT p.* FROM ` + list + `, LATERAL (SELECT * FROM positions p WHERE ` + inCohort + ` OFFSET 0) p OFFSET 0) p`
	case q.byContact() && (at == "" || q.Contact != ""):
		return q.fromContacts(workspace, at)
	default:
		source = `positions p`
		q.checkCohorts()
	}
	q.and(`p.workspace = ` + workspace)
	q.checkPosition(workspace)
	q.checkContact(workspace, `p.contact`)
	return q.page(source, at)
}

// page ends a query whose rows p are ordered by a time, if one is named, and then by contact and campaign.
func (q *selectionQuery) page(source, at string) string {
	key, order := `p.contact, p.campaign`, ""
	if at != "" {
		key = at + `, ` + key
	}
	if q.after.Contact != "" {
		place := q.value(string(q.after.Contact), "text") + `, ` + q.value(string(q.after.Campaign), "text")
		if at != "" {
			place = q.value(q.after.At, "timestamptz") + `, ` + place
		}
		q.and(`(` + key + `) > (` + place + `)`)
	}
	if at == "" {
		at = `'epoch'::timestamptz`
	}
	// A count needs no order, but the order of a time is what picks its index.
	if !q.unordered || source == `positions p` {
		order = `ORDER BY ` + key
	}
	return fmt.Sprintf(`SELECT %s, 0, p.contact, p.campaign FROM %s%s%s LIMIT (SELECT %d)`, at, source, q.where(), order, q.limit)
}

// fromContacts finds a page of the contacts k that have a matching enrollment, and then those enrollments.
func (q *selectionQuery) fromContacts(workspace, at string) string {
	var contacts string
	switch {
	case q.Contact != "":
		contacts = `SELECT ` + q.value(string(q.Contact), "text") + ` COLLATE "C" AS contact`
	case !q.BouncedSince.IsZero():
		contacts = `SELECT DISTINCT contact FROM bounces b WHERE ` + q.bounced(workspace)
	case q.Label != "":
		contacts = `SELECT contact FROM conversations WHERE ` + q.labelled(workspace)
		q.Label = ""
	default:
		contacts = q.Search.contacts(&q.conditions, workspace, q.limit, q.unordered)
		q.Search = nil
	}
	if q.after.Contact != "" && at == "" {
		contacts = `SELECT contact FROM (` + contacts + `) k WHERE contact >= ` + q.value(string(q.after.Contact), "text")
	}
	q.and(`p.workspace = ` + workspace + ` AND p.contact = k.contact`)
	q.checkCohorts()
	q.checkPosition(workspace)
	positions := `FROM positions p` + q.where()

	q.parts = []string{`(SELECT true ` + positions + ` LIMIT 1)`}
	q.checkContact(workspace, `k.contact`)
	if q.unordered {
		contacts = `SELECT contact FROM (` + contacts + ` OFFSET 0) k` + q.where()
	} else {
		// The inner limit has the contacts sorted before any is checked, and read no further than they are needed.
		contacts = fmt.Sprintf(`SELECT contact FROM (SELECT contact FROM (%s) k ORDER BY contact LIMIT %s) k%sORDER BY contact`,
			contacts, unknownLimit, q.where())
	}
	q.parts = []string{`true`}
	// The first contact may be the last of the page before.
	return q.page(fmt.Sprintf(`(%s LIMIT %d) k, LATERAL (SELECT * %s OFFSET 0) p`, contacts, q.limit+1, positions), at)
}

// unknownLimit is no limit. The planner cannot see the value of a subquery, so for any limit that is written as one it plans
// for the first rows, and prefers an index to a sort however few rows its statistics promise.
const unknownLimit = `(SELECT NULL::bigint)`

func (q *selectionQuery) checkCohorts() {
	ids, pairs := make([]int64, len(q.Cohorts)), make([]string, len(q.Cohorts))
	for i, cohort := range q.Cohorts {
		ids[i], pairs[i] = cohort.ID, strconv.FormatInt(cohort.ID, 10)+" "+cohort.Accounts
	}
	// As expressions, these cannot lead the planner to the index of cohorts.
	if q.Cohorts[0].Accounts == "" {
		q.and(`(p.cohort + 0 = ANY(%s::bigint[])) IS NOT FALSE`, ids)
	} else {
		q.and(`(p.cohort || ' ' || p.accounts = ANY(%s::text[])) IS NOT FALSE`, pairs)
	}
}

func (q *selectionQuery) checkPosition(workspace string) {
	q.andIf(!q.SentSince.IsZero(), `p.sent_at >= %s`, q.SentSince)
	q.andIf(!q.UpdatedSince.IsZero(), `p.updated_at >= %s AND (p.updated_at < %s) IS TRUE`, q.UpdatedSince, q.UpdatedBefore)
	if !q.BouncedSince.IsZero() {
		// The offset keeps the planner to the contact's own bounces.
		q.and(`(SELECT true FROM (SELECT * FROM bounces WHERE workspace = ` + workspace + ` AND contact = p.contact
			AND campaign = p.campaign OFFSET 0) b WHERE ` + q.bounced(workspace) + ` LIMIT 1)`)
	}
}

func (q *selectionQuery) checkContact(workspace, contact string) {
	const check = `(SELECT %s FROM %s WHERE workspace = %s AND contact = %s)`
	if q.Label != "" {
		q.and(fmt.Sprintf(check, `label = `+q.value(string(q.Label), "text"), `conversations`, workspace, contact))
	}
	if q.Search != nil {
		q.and(fmt.Sprintf(check, q.Search.matches(&q.conditions), `people`, workspace, contact))
	}
}

func (q *selectionQuery) labelled(workspace string) string {
	return `workspace = ` + workspace + ` AND label <> '' AND label = ` + q.value(string(q.Label), "text")
}

func (q *selectionQuery) bounced(workspace string) string {
	parts := []string{`b.workspace = ` + workspace, `b.at >= ` + q.value(q.BouncedSince, "timestamptz")}
	if q.BouncedFrom != "" {
		parts = append(parts, `b.account = `+q.value(string(q.BouncedFrom), "text"))
	}
	return strings.Join(parts, " AND ")
}
