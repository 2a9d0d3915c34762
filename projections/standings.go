package projections

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// standing is where an enrollment stands: for the scheduler, and for an operator.
type standing struct {
	tally
	position position
}

// tally is what enrollments are counted by, so that no answer about a campaign needs to read them.
type tally struct {
	workspace domain.WorkspaceID
	domain.Lane
	status  domain.Status
	step    domain.StepID
	reason  domain.Reason
	detail  string
	dueHour int64
}

func hourOf(t time.Time) int64 { return max(0, t.Unix()/3600) }

func (e *Entity) standings() []standing {
	contact, ok := e.Machine.(*domain.Contact)
	if !ok {
		return nil
	}
	standings := make([]standing, len(contact.Enrollments))
	for i, enrollment := range contact.Enrollments {
		entry := contact.QueueEntryOf("", enrollment)
		s := tally{
			workspace: e.Workspace, Lane: entry.Lane, status: enrollment.Status, step: entry.Step,
			reason: bounded(entry.Reason), detail: bounded(enrollment.Detail), dueHour: hourOf(entry.Due),
		}
		s.Timezone = bounded(s.Timezone)
		if s.dueHour == 0 {
			s.Lane = domain.Lane{Campaign: s.Campaign} // No gate bears on it.
		}
		standings[i] = standing{s, positionOf(e.Workspace, contact, enrollment)}
	}
	return standings
}

type standingDelta struct {
	tally
	n int64
}

var standingColumns = columns[standingDelta]{
	column(func(d *standingDelta) string { return string(d.workspace) }),
	column(func(d *standingDelta) string { return string(d.Campaign) }),
	column(func(d *standingDelta) string { return string(d.status) }),
	column(func(d *standingDelta) string { return d.step.String() }),
	column(func(d *standingDelta) string { return string(d.reason) }),
	column(func(d *standingDelta) string { return d.detail }),
	column(func(d *standingDelta) string { return string(d.Action) }),
	column(func(d *standingDelta) string { return string(d.Account) }),
	column(func(d *standingDelta) int { return int(d.Priority) }),
	column(func(d *standingDelta) bool { return d.Retry }),
	column(func(d *standingDelta) bool { return d.FollowUp }),
	column(func(d *standingDelta) string { return d.Timezone }),
	column(func(d *standingDelta) int64 { return d.dueHour }),
	column(func(d *standingDelta) int64 { return d.n }),
}

const (
	standingKey    = `workspace, campaign, status, step, reason, detail, action, account, priority, retry, follow_up, timezone, due_hour`
	standingArrays = `unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[], $7::text[], $8::text[],
		$9::int[], $10::boolean[], $11::boolean[], $12::text[], $13::int[], $14::bigint[]) d (` + standingKey + `, n)`
)

// queueStandings takes the rows in key order, as [queueCounts] does.
func queueStandings(batch *pgx.Batch, entities []*Entity) {
	sums := map[tally]int64{}
	for _, entity := range entities {
		for _, s := range entity.before {
			sums[s.tally]--
		}
		for _, s := range entity.standings() {
			sums[s.tally]++
		}
	}
	var changed, shrunk []standingDelta
	for s, n := range sums {
		if n != 0 {
			changed = append(changed, standingDelta{s, n})
		}
		if n < 0 && s.dueHour > 0 {
			shrunk = append(shrunk, standingDelta{s, n})
		}
	}
	standingColumns.queue(batch, changed, `
		INSERT INTO enrollment_counts AS c (`+standingKey+`, enrollments) SELECT * FROM `+standingArrays+` ORDER BY `+standingKey+`
		ON CONFLICT (`+standingKey+`) DO UPDATE SET enrollments = c.enrollments + excluded.enrollments`)
	// Past hours would otherwise pile up. The rows are locked already.
	standingColumns.queue(batch, shrunk, `
		DELETE FROM enrollment_counts WHERE ctid = ANY(ARRAY(SELECT c.ctid FROM `+standingArrays+`, LATERAL (
			SELECT ctid FROM enrollment_counts c
			WHERE (c.workspace, c.campaign, c.status, c.step, c.reason, c.detail, c.action, c.account, c.priority, c.retry,
				c.follow_up, c.timezone, c.due_hour)
			    = (d.workspace, d.campaign, d.status, d.step, d.reason, d.detail, d.action, d.account, d.priority, d.retry,
				d.follow_up, d.timezone, d.due_hour)
			  AND enrollments = 0 LIMIT 1) c))`)
}

// StepCount is how many of a campaign's enrollments have a status at a step.
type StepCount struct {
	Step        string          `json:"step"`
	Status      domain.Status   `json:"status"`
	Priority    domain.Priority `json:"priority"`
	FollowUp    bool            `json:"follow_up"`
	Enrollments int             `json:"enrollments"`
}

// StepCounts returns a campaign's enrollments by step, status and priority class.
func (r Reader) StepCounts(ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID) ([]StepCount, error) {
	return all[StepCount](ctx, r, "the enrollments by step", `
		SELECT to_jsonb(c) FROM (
			SELECT step, status, priority, follow_up, sum(enrollments) AS enrollments FROM enrollment_counts
			WHERE workspace = $1 AND campaign = $2 AND enrollments > 0 GROUP BY 1, 2, 3, 4) c`, workspace, campaign)
}

// InstallationCounts counts the enrollments of every workspace by status, and the unconfirmed sends.
func (r Reader) InstallationCounts(ctx context.Context) (byStatus map[domain.Status]int, unconfirmed int, err error) {
	err = r.row(ctx, "the installation's counts", `
		SELECT (SELECT coalesce(jsonb_object_agg(status, n), '{}') FROM (SELECT status, sum(enrollments) n
			FROM enrollment_counts GROUP BY 1) s),
			(SELECT count(*) FROM enrollments WHERE doubt IS NOT NULL)`, nil, &byStatus, &unconfirmed)
	return byStatus, unconfirmed, err
}

// QueueDepth counts, for each priority class, the queued enrollments of every workspace that are due by the end of the hour.
func (r Reader) QueueDepth(ctx context.Context, now time.Time) (depth [domain.PriorityNormal + 1]int, err error) {
	var priority, n int
	err = r.each(ctx, "the queue's depth", `
		SELECT priority, sum(enrollments)::bigint FROM enrollment_counts WHERE status = 'queued' AND due_hour BETWEEN 1 AND $1 GROUP BY 1`,
		[]any{hourOf(now)}, []any{&priority, &n}, func() error { depth[priority] = n; return nil })
	return depth, err
}
