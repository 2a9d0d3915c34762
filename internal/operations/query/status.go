package query

import (
	"context"
	"maps"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// CampaignStatus is a campaign's totals since its start.
type CampaignStatus struct {
	Campaign      domain.CampaignID `json:"campaign"`
	Paused        bool              `json:"paused"`
	PausedBecause string            `json:"paused_because,omitempty" doc:"Set when the system paused it."`

	Enrolled    int                   `json:"enrolled"`
	Waiting     int                   `json:"waiting" doc:"Enrollments that will go on by themselves, or once a hold is lifted."`
	Enrollments map[domain.Status]int `json:"enrollments" doc:"Enrollments by status."`

	Jobs        int `json:"jobs" doc:"All jobs that asked the ledger: the sum of the next seven."`
	Live        int `json:"live"`
	Sent        int `json:"sent"`
	Failed      int `json:"failed"`
	Unconfirmed int `json:"unconfirmed"`
	Expired     int `json:"expired" doc:"Jobs that never reached the provider."`
	Deferred    int `json:"deferred" doc:"Jobs that the provider refused for now."`
	Replaced    int `json:"replaced" doc:"Unconfirmed jobs whose step another job took over."`

	Replied  int `json:"replied" doc:"Enrollments whose contact replied, other than to opt out."`
	OptedOut int `json:"opted_out" doc:"Enrollments whose contact opted out or complained."`
	Bounced  int `json:"bounced" doc:"Emails that bounced."`

	Today []BucketUsage `json:"today"`
}

// BucketUsage is one of a campaign's caps on the current UTC day.
type BucketUsage struct {
	Bucket  string          `json:"bucket"`
	Actions []domain.Action `json:"actions"`
	Used    int             `json:"used"`
	Cap     int             `json:"cap"`
	Local   *LocalUsage     `json:"local,omitempty" doc:"The same cap on the current day of the campaign's window, if that is not the UTC day."`
}

// LocalUsage is how much of a cap the day in some zone has used.
type LocalUsage struct {
	Timezone string `json:"timezone"`
	Used     int    `json:"used"`
}

// OwnDay returns what the campaign's own day has used.
func (u BucketUsage) OwnDay() int {
	if u.Local == nil {
		return u.Used
	}
	return u.Local.Used
}

// Status returns a campaign's totals.
func (q Campaigns) Status(ctx context.Context, id domain.CampaignID) (CampaignStatus, error) {
	current, _, err := q.view.Campaign(ctx, id)
	if err != nil {
		return CampaignStatus{}, err
	}
	statuses, err := statusesOf(ctx, q.view, current, []domain.CampaignID{id})
	return statuses[0], err
}

// List returns the totals of every campaign.
func (q Campaigns) List(ctx context.Context) ([]CampaignStatus, error) {
	current, err := q.view.Current(ctx)
	if err != nil {
		return nil, err
	}
	return statusesOf(ctx, q.view, current, slices.Sorted(maps.Keys(current.Campaigns)))
}

func statusesOf(ctx context.Context, view operations.View, current domain.Workspace, ids []domain.CampaignID) ([]CampaignStatus, error) {
	var (
		totals   map[domain.CampaignID]projections.Totals
		counts   []projections.JobCount
		capacity *domain.Capacity
	)
	now := view.Clock.Now()
	today := domain.DayOf(now)
	local := slices.DeleteFunc(slices.Clone(ids), func(id domain.CampaignID) bool { return current.Campaigns[id].LocalDay(now).IsZero() })
	err := view.Snapshot(ctx, func(read projections.Reader) (err error) {
		totals, err = read.Totals(ctx, view.Workspace, ids)
		if err == nil {
			counts, err = read.JobCounts(ctx, view.Workspace, ids, today, today)
		}
		if err == nil {
			capacity, err = read.Capacity(ctx, view.Workspace, current, local, nil, now)
		}
		return err
	})
	used := map[domain.CampaignID]domain.Counts{}
	for _, count := range counts {
		if usage := used[count.Campaign]; count.Status.Spent() || count.Status == domain.JobLive {
			usage.Add(count.Action, count.Jobs)
			used[count.Campaign] = usage
		}
	}
	statuses := make([]CampaignStatus, len(ids))
	for i, id := range ids {
		statuses[i] = newStatus(current.Campaigns[id], totals[id], used[id])
		if err == nil {
			statuses[i].noteLocalDay(capacity)
		}
	}
	return statuses, err
}

func newStatus(campaign *domain.Campaign, totals projections.Totals, usedToday domain.Counts) CampaignStatus {
	jobs := totals.Jobs
	status := CampaignStatus{
		Campaign: campaign.ID, Paused: campaign.Paused, PausedBecause: campaign.Pause.Detail, Enrollments: totals.Enrollments,
		Live: jobs[domain.JobLive], Sent: jobs[domain.JobSent], Failed: jobs[domain.JobFailed], Unconfirmed: jobs[domain.JobUnconfirmed],
		Expired: jobs[domain.JobExpired], Deferred: jobs[domain.JobDeferred], Replaced: jobs[domain.JobReplaced],
		Today: bucketUsage(campaign, usedToday),
	}
	status.Replied, status.Bounced = totals.Milestones.Sum(domain.MilestoneReplied), totals.Milestones.Sum(domain.MilestoneBounced)
	status.OptedOut = totals.Milestones.Sum(domain.MilestoneOptedOut)
	for _, n := range jobs {
		status.Jobs += n
	}
	for state, n := range totals.Enrollments {
		status.Enrolled += n
		if !state.Ended() && state != domain.StatusUnconfirmed {
			status.Waiting += n
		}
	}
	maps.DeleteFunc(status.Enrollments, func(_ domain.Status, n int) bool { return n == 0 })
	return status
}

func (s CampaignStatus) noteLocalDay(capacity *domain.Capacity) {
	campaign := capacity.Workspace.Campaigns[s.Campaign]
	if campaign.LocalDay(capacity.Now).IsZero() {
		return
	}
	used := capacity.UsedOnOwnDay(campaign)
	for i, usage := range s.Today {
		actions := campaign.Bucket(usage.Actions[0]).Actions
		s.Today[i].Local = &LocalUsage{Timezone: campaign.Window.Spec().Timezone, Used: used.Sum(actions...)}
	}
}

func bucketUsage(campaign *domain.Campaign, used domain.Counts) []BucketUsage {
	var usage []BucketUsage
	for _, action := range campaign.Steps.Actions() {
		bucket := campaign.Bucket(action)
		i := slices.IndexFunc(usage, func(u BucketUsage) bool { return u.Bucket == bucket.Name })
		if i < 0 {
			i, usage = len(usage), append(usage, BucketUsage{Bucket: bucket.Name, Used: used.Sum(bucket.Actions...), Cap: bucket.Cap})
		}
		usage[i].Actions = append(usage[i].Actions, action)
	}
	return usage
}
