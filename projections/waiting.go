package projections

import (
	"context"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// WaitingGroup is the enrollments of a campaign that wait in the same way.
type WaitingGroup struct {
	domain.Lane
	Status domain.Status
	Reason domain.Reason
	Detail string
	// Due says that only gates hold the group back.
	Due         bool
	Enrollments int
	// Next is the group's earliest due time; zero if it has none.
	Next time.Time
}

// Waiting groups a campaign's enrollments that have not ended, largest group first.
func (r Reader) Waiting(ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID, now time.Time) ([]WaitingGroup, error) {
	var (
		groups []WaitingGroup
		next   *time.Time
	)
	g := WaitingGroup{Lane: domain.Lane{Campaign: campaign}}
	err := r.each(ctx, "waiting enrollments", `
		SELECT status, reason, detail, action, account, coalesce(due_at <= $3, false), count(*), min(due_at) FROM enrollments
		WHERE workspace = $1 AND campaign = $2 AND status NOT IN ('finished', 'stopped', 'failed')
		GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY 7 DESC, 1, 2, 3, 4, 5`,
		[]any{workspace, campaign, now}, []any{&g.Status, &g.Reason, &g.Detail, &g.Action, &g.Account, &g.Due, &g.Enrollments, &next},
		func() error {
			if g.Next = (time.Time{}); next != nil {
				g.Next = next.UTC()
			}
			groups = append(groups, g)
			return nil
		})
	return groups, err
}
