package projections

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// WaitingPlaces lists up to limit of the enrollments in some groups of [Reader.Waiting], after a place, in the order of the queue.
// Those with no due time come first. It must run in a snapshot.
func (r Reader) WaitingPlaces(
	ctx context.Context, workspace domain.WorkspaceID, groups []WaitingGroup, now time.Time, after Place, limit int,
) ([]Place, error) {
	if len(groups) == 0 {
		return nil, nil
	}
	c := &conditions{}
	dated := slices.DeleteFunc(slices.Clone(groups), func(g WaitingGroup) bool { return g.Next.IsZero() })
	undated := slices.DeleteFunc(slices.Clone(groups), func(g WaitingGroup) bool { return !g.Next.IsZero() })
	if after.At.After(time.Unix(0, 0)) {
		undated = nil
	}
	names := strings.NewReplacer(
		"{workspace}", c.value(string(workspace), "text"), "{campaign}", c.value(string(groups[0].Campaign), "text"),
		"{now}", c.value(now, "timestamptz"), "{at}", c.value(after.At, "timestamptz"), "{order}", c.value(after.Order, "int"),
		"{contact}", c.value(string(after.Contact), "text"), "{dated}", groupList(c, dated), "{undated}", groupList(c, undated),
		"{limit}", fmt.Sprint(limit),
	)
	const inGroup = `FROM enrollments e WHERE e.workspace = {workspace} AND e.campaign = {campaign}
		AND e.status = g.status AND e.reason = g.reason AND e.detail = g.detail`
	return r.places(ctx, names.Replace(`
		SELECT *, {campaign} FROM (
			SELECT 'epoch'::timestamptz AS due_at, 0 AS list_order, e.* FROM {undated}, LATERAL (
				SELECT contact `+inGroup+` AND e.due_at IS NULL AND e.status NOT IN ('finished', 'stopped', 'failed')
				  AND (e.status, e.reason, e.contact) > (g.status, g.reason, {contact})
				ORDER BY e.status, e.reason, e.contact LIMIT {limit}) e
			UNION ALL
			SELECT e.* FROM {dated}, LATERAL (
				SELECT due_at, list_order, contact `+inGroup+` AND e.action = g.action AND e.account = g.account
				  AND e.priority = g.priority AND e.retry = g.retry AND e.follow_up = g.follow_up AND e.timezone = g.timezone
				  AND e.due_at >= greatest({at}, CASE WHEN NOT g.due THEN g.next END)
				  AND e.due_at <= CASE WHEN g.due THEN {now} ELSE 'infinity' END
				  AND (e.due_at, e.list_order) >= ({at}, {order})
				  AND ((e.due_at, e.list_order) <> ({at}, {order}) OR e.contact > {contact})
				ORDER BY e.due_at, e.list_order, e.contact LIMIT least({limit}, g.size)) e) e
		ORDER BY 1, 2, 3 LIMIT {limit}`), c)
}

// groupList is some groups as a table g.
func groupList(c *conditions, groups []WaitingGroup) string {
	arrays := columns[WaitingGroup]{
		column(func(g *WaitingGroup) string { return string(g.Status) }),
		column(func(g *WaitingGroup) string { return string(g.Reason) }),
		column(func(g *WaitingGroup) string { return g.Detail }),
		column(func(g *WaitingGroup) string { return string(g.Action) }),
		column(func(g *WaitingGroup) string { return string(g.Account) }),
		column(func(g *WaitingGroup) string { return g.Timezone }),
		column(func(g *WaitingGroup) int { return int(g.Priority) }),
		column(func(g *WaitingGroup) int { return g.Enrollments }),
		column(func(g *WaitingGroup) bool { return g.Retry }),
		column(func(g *WaitingGroup) bool { return g.FollowUp }),
		column(func(g *WaitingGroup) bool { return g.Due }),
		column(func(g *WaitingGroup) time.Time { return g.Next }),
	}.arrays(groups)
	types := strings.Fields("text text text text text text int int boolean boolean boolean timestamptz")
	names := make([]string, len(arrays))
	for i, array := range arrays {
		names[i] = c.value(array, types[i]+"[]")
	}
	return `unnest(` + strings.Join(names, ", ") + `)
		g (status, reason, detail, action, account, timezone, priority, size, retry, follow_up, due, next)`
}

// QueuedByClass counts the enrollments in a campaign's queue by [domain.Lane.Class]. Those that time alone will not make due are left out.
func (r Reader) QueuedByClass(ctx context.Context, workspace domain.WorkspaceID, campaign domain.CampaignID) (map[int]int, error) {
	var (
		lane domain.Lane
		n    int
	)
	queued := map[int]int{}
	err := r.each(ctx, "the queue's classes", `
		SELECT priority, follow_up, sum(enrollments)::bigint FROM enrollment_counts
		WHERE workspace = $1 AND campaign = $2 AND status = 'queued' AND due_hour > 0 GROUP BY 1, 2`,
		[]any{workspace, campaign}, []any{&lane.Priority, &lane.FollowUp, &n}, func() error { queued[lane.Class()] += n; return nil })
	return queued, err
}
