package query

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/projections"
)

const shownOfQueue = 8

// SentPerDay counts the sends of some campaigns, or of all, on each of the last days. Unconfirmed ones count.
func (q Campaigns) SentPerDay(
	ctx context.Context, days domain.Day, campaigns ...domain.CampaignID,
) (first domain.Day, perDay []domain.Counts, err error) {
	current, err := q.view.Current(ctx)
	if err != nil {
		return first, nil, err
	}
	if len(campaigns) == 0 {
		campaigns = slices.Collect(maps.Keys(current.Campaigns))
	}
	first, perDay = domain.DayOf(q.view.Clock.Now())-days+1, make([]domain.Counts, days)
	counts, err := q.view.Store.JobCounts(ctx, q.view.Workspace, campaigns, first, first+days-1)
	for _, count := range counts {
		if count.Status.Spent() {
			perDay[count.Day-first].Add(count.Action, count.Jobs)
		}
	}
	return first, perDay, err
}

// Progress is where a campaign's contacts are.
type Progress struct {
	Campaign *domain.Campaign
	Census   Census
	Funnel   []FunnelStep
	// Queued counts the queue by [domain.Lane.Class], and Next is its head.
	Queued map[int]int
	Next   []Queued
	// UsedToday counts the slots of the campaign's own day by action, and Reserve those that new contacts leave free in ReserveBucket.
	ReserveBucket string
	UsedToday     domain.Counts
	Reserve       int
}

// FunnelStep is one step, and the contacts who have passed it or are at it.
type FunnelStep struct {
	ID domain.StepID
	domain.Step
	Templates domain.Content
	// Passed is those who were sent the step, or for a wait those who accepted. Late is those of them who accepted late.
	Passed, Late Figure
	// Here has a figure for each state that anyone has at the step, but for finished.
	Here []Figure
}

// Queued is an enrollment near the head of the queue.
type Queued struct {
	domain.QueueEntry
	Person domain.Person
}

// Progress returns a campaign's funnel and queue.
func (q Campaigns) Progress(ctx context.Context, id domain.CampaignID) (Progress, error) {
	current, campaign, err := q.view.Campaign(ctx, id)
	if err != nil {
		return Progress{}, err
	}
	p := Progress{Campaign: campaign}
	err = q.view.Snapshot(ctx, func(read projections.Reader) error {
		if err := p.readFunnel(ctx, read, current); err != nil {
			return err
		}
		return p.readQueue(ctx, read, current, q.view.Clock.Now())
	})
	return p, err
}

func (p *Progress) readFunnel(ctx context.Context, read projections.Reader, current domain.Workspace) error {
	c := p.Campaign
	cohorts, cohortsErr := read.Cohorts(ctx, c.Workspace, c.ID, "")
	queued, err := read.QueuedByClass(ctx, c.Workspace, c.ID)
	if err = cmp.Or(cohortsErr, err); err != nil {
		return err
	}
	p.Census, p.Queued = Census{campaign: c.ID, current: current, cohorts: cohorts}, queued
	for id, step := range c.Steps.All {
		f := FunnelStep{ID: id, Step: step, Passed: p.Census.Reached(id.String())}
		for _, state := range domain.States() {
			here := p.Census.figure(ContactFilter{State: state, Step: id.String()})
			if here.Enrollments > 0 && state != domain.StateFinished {
				f.Here = append(f.Here, here)
			}
		}
		if step.ForAccept {
			f.Passed, f.Late = p.Census.Reached(string(projections.ReachedAccept)), p.Census.Reached(string(projections.ReachedLateAccept))
		} else if step.Action != "" {
			f.Templates, err = read.Content(ctx, c.Workspace, step.Content)
			if err != nil {
				return err
			}
		}
		p.Funnel = append(p.Funnel, f)
	}
	return nil
}

func (p *Progress) readQueue(ctx context.Context, read projections.Reader, current domain.Workspace, now time.Time) error {
	c := p.Campaign
	lanes, err := read.Lanes(ctx, c.Workspace)
	if err != nil {
		return err
	}
	capacity, err := read.Capacity(ctx, c.Workspace, current, []domain.CampaignID{c.ID}, lanes, now)
	if err != nil {
		return err
	}
	p.UsedToday = capacity.UsedOnOwnDay(c)
	for _, step := range c.Steps {
		if step.Action != "" {
			p.Reserve, p.ReserveBucket = capacity.KeptForFollowUps(c, step.Action), c.Bucket(step.Action).Name
			break
		}
	}
	var laneReads []domain.LaneRead
	for _, head := range lanes {
		if head.Campaign == c.ID && head.Action != "" {
			laneReads = append(laneReads, domain.LaneRead{Lane: head.Lane, Limit: shownOfQueue})
		}
	}
	entries, err := read.Due(ctx, c.Workspace, laneReads, now.AddDate(100, 0, 0), nil)
	if err != nil {
		return err
	}
	// Whatever is due goes first, as the scheduler would take it.
	dueAt := func(entry domain.QueueEntry) int64 { return max(entry.Due.UnixMilli(), now.UnixMilli()) }
	slices.SortFunc(entries, func(a, b domain.QueueEntry) int {
		return cmp.Or(
			cmp.Compare(dueAt(a), dueAt(b)),
			cmp.Compare(a.Class(), b.Class()),
			a.Rank.Compare(b.Rank),
			cmp.Compare(a.Order, b.Order),
		)
	})
	entries = entries[:min(len(entries), shownOfQueue)]
	ids := make([]domain.ContactID, len(entries))
	for i, entry := range entries {
		ids[i] = entry.Contact
	}
	people, err := read.People(ctx, c.Workspace, ids)
	for _, entry := range entries {
		p.Next = append(p.Next, Queued{entry, people[entry.Contact]})
	}
	return err
}
