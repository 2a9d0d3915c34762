package projections

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// Cohort is the enrollments of a campaign that are alike in all that a filter can ask. There are few cohorts and each is
// counted, so a filter is a choice of cohorts: its count is their sum, and its list is theirs, merged.
type Cohort struct {
	ID       int64
	Campaign domain.CampaignID
	State    domain.State
	Reason   domain.Reason
	Step     string
	// Reached holds what the enrollments have behind them.
	Reached []Reached
	// Accounts is set only if the cohorts were read for one account. It names all that have written to these contacts.
	Accounts    string
	Enrollments int
}

// Reached is a point of the funnel.
type Reached string

// The points that are no step.
const (
	ReachedAccept     Reached = "accepted"
	ReachedLateAccept Reached = "accepted_late"
)

// ReachedStep is the point at which a step has been sent. Mail is known step by step; the rest follows from the last send.
func ReachedStep(id domain.StepID, action domain.Action) Reached {
	if action == domain.ActionEmail {
		return Reached("m" + id.String())
	}
	return Reached(id.String())
}

// IsMail reports whether the point is a mail that was sent.
func (r Reached) IsMail() bool { return strings.HasPrefix(string(r), "m") }

type cohortKey struct {
	workspace domain.WorkspaceID
	campaign  domain.CampaignID
	domain.Position
	reached, accounts string
}

func cohortKeyOf(workspace domain.WorkspaceID, contact *domain.Contact, e *domain.Enrollment) cohortKey {
	var reached, accounts []string
	for _, id := range e.Passed() {
		reached = append(reached, string(ReachedStep(id, "")))
	}
	for _, id := range e.Mailed() {
		reached = append(reached, string(ReachedStep(id, domain.ActionEmail)))
	}
	if !e.Invite.AcceptedAt.IsZero() {
		reached = append(reached, string(ReachedAccept))
	}
	if e.Invite.Late() {
		reached = append(reached, string(ReachedLateAccept))
	}
	for account := range maps.Values(e.Accounts) {
		accounts = append(accounts, string(account))
	}
	slices.Sort(accounts)
	key := cohortKey{workspace, e.Campaign, contact.PositionOf(e), strings.Join(reached, " "), bounded(strings.Join(accounts, " "))}
	key.Reason = bounded(key.Reason)
	return key
}

// id leaves the accounts out, or a campaign with many would have too many cohorts to merge.
func (k cohortKey) id() int64 {
	values := []string{string(k.workspace), string(k.campaign), string(k.State), string(k.Reason), k.Step.String(), k.reached}
	sum := sha256.Sum256([]byte(strings.Join(values, "\n")))
	return int64(binary.BigEndian.Uint64(sum[:]) >> 1)
}

type cohortDelta struct {
	cohortKey
	cohort, n int64
}

func cohortDeltas(sums map[cohortKey]int64) (deltas []cohortDelta) {
	for key, n := range sums {
		if n != 0 {
			deltas = append(deltas, cohortDelta{key, key.id(), n})
		}
	}
	return deltas
}

// queueCohorts takes the rows in key order, as [queueCounts] does.
func queueCohorts(batch *pgx.Batch, deltas []cohortDelta) {
	columns[cohortDelta]{
		column(func(d *cohortDelta) string { return string(d.workspace) }),
		column(func(d *cohortDelta) string { return string(d.campaign) }),
		column(func(d *cohortDelta) int64 { return d.cohort }),
		column(func(d *cohortDelta) string { return d.accounts }),
		column(func(d *cohortDelta) string { return string(d.State) }),
		column(func(d *cohortDelta) string { return string(d.Reason) }),
		column(func(d *cohortDelta) string { return d.Step.String() }),
		column(func(d *cohortDelta) string { return d.reached }),
		column(func(d *cohortDelta) int64 { return d.n }),
	}.queue(batch, deltas, `
		INSERT INTO cohorts AS c SELECT * FROM unnest(
			$1::text[], $2::text[], $3::bigint[], $4::text[], $5::text[], $6::text[], $7::text[], $8::text[], $9::bigint[])
		ORDER BY 1, 2, 3, 4
		ON CONFLICT (workspace, campaign, id, accounts) DO UPDATE SET enrollments = c.enrollments + excluded.enrollments`)
}

// Cohorts returns the cohorts of a campaign, or of all. With an account, they hold only those whom it has written to.
func (r Reader) Cohorts(
	ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, account domain.AccountID,
) ([]Cohort, error) {
	var (
		cohorts []Cohort
		cohort  Cohort
		reached string
	)
	c, accounts := &conditions{}, `''`
	c.and(`workspace = %s AND enrollments > 0`, string(workspace))
	c.andIf(campaign != "", `campaign = %s`, string(campaign))
	if account != "" {
		accounts = `accounts`
		c.and(`%s = ANY(string_to_array(accounts, ' '))`, string(account))
	}
	err := r.each(ctx, "the cohorts", `SELECT id, `+accounts+`::text, campaign, state, reason, step, reached, sum(enrollments)::bigint
		FROM cohorts`+c.where()+`GROUP BY 1, 2, 3, 4, 5, 6, 7`, c.arguments,
		[]any{&cohort.ID, &cohort.Accounts, &cohort.Campaign, &cohort.State, &cohort.Reason, &cohort.Step, &reached, &cohort.Enrollments},
		func() error {
			cohort.Reached = nil
			for point := range strings.FieldsSeq(reached) {
				cohort.Reached = append(cohort.Reached, Reached(point))
			}
			cohorts = append(cohorts, cohort)
			return nil
		})
	return cohorts, err
}

// SizeOf sums the enrollments of some cohorts.
func SizeOf(cohorts []Cohort) (n int) {
	for _, cohort := range cohorts {
		n += cohort.Enrollments
	}
	return n
}
