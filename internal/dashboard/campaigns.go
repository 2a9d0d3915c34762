package dashboard

import (
	"cmp"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
)

func (v *visit) campaign() domain.CampaignID { return domain.CampaignID(v.id()) }

type campaignRow struct {
	query.CampaignStatus
	Census query.Census
}

func loadCampaigns(v *visit) ([]campaignRow, error) {
	statuses, statusErr := v.Queries.Campaigns.List(v.ctx())
	census, err := v.Queries.Contacts.Census(v.ctx())
	rows := make([]campaignRow, len(statuses))
	for i, status := range statuses {
		rows[i] = campaignRow{status, census.Of(status.Campaign)}
	}
	return rows, cmp.Or(statusErr, err)
}

type campaignPage struct {
	query.Progress
	Status query.CampaignStatus
	Why    query.Why
	Chart  chart
}

func loadCampaign(v *visit) (p campaignPage, err error) {
	p.Status, err = v.Queries.Campaigns.Status(v.ctx(), v.campaign())
	if err != nil {
		return p, err
	}
	var progressErr, whyErr error
	p.Progress, progressErr = v.Queries.Campaigns.Progress(v.ctx(), v.campaign())
	p.Why, whyErr = v.Queries.Campaigns.Why(v.ctx(), v.campaign(), "")
	first, perDay, err := v.Queries.Campaigns.SentPerDay(v.ctx(), chartDays, v.campaign())
	p.Chart = newChart("Sends per day", first, domain.DayOf(v.now()), sums(perDay))
	return p, cmp.Or(progressErr, whyErr, err)
}

// Failed counts the enrollments that have failed.
func (p campaignPage) Failed() int { return p.Census.In(domain.StateFailed).Enrollments }

type priorityClass struct {
	Name string
	query.Figure
}

// Classes lists the queue's classes, the first served first.
func (p campaignPage) Classes() []priorityClass {
	classes := []priorityClass{{Name: "Accepted"}, {Name: "Accepted late"}, {Name: "Follow-ups"}, {Name: "New contacts"}}
	for i := range classes {
		classes[i].Figure = p.InClass(i)
	}
	return classes
}

// ClassOf names a lane's class.
func (p campaignPage) ClassOf(class int) string { return p.Classes()[class].Name }

func pauseCampaign(v *visit) error {
	paused := v.field("paused") == "true"
	receipt, err := v.Commands.Campaigns.Pause(v.ctx(), v.campaign(), paused)
	return v.done(receipt, err, "/campaigns/"+v.id(), pausedNotice(paused))
}

func retryCampaign(v *visit) error {
	retried, err := v.Commands.Campaigns.Retry(v.ctx(), v.campaign())
	notice := []string{plural(retried.Queued+retried.Hastened, "contact") + " queued again."}
	for _, left := range retried.Left {
		notice = append(notice, number(left.Enrollments)+" left failed: "+left.Text+".")
	}
	return v.done(retried.Receipt, err, "/campaigns/"+v.id(), strings.Join(notice, " "))
}

func pausedNotice(paused bool) string {
	if paused {
		return "Paused. Only what was already under way can still leave."
	}
	return "Resumed."
}
