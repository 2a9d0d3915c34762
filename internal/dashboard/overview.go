package dashboard

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
)

const (
	chartDays = 30
	// shownOnOverview bounds each of the overview's lists.
	shownOnOverview = 8
)

type overview struct {
	Campaigns                    []query.CampaignStatus
	Accounts                     []accountRow
	Reminders                    []query.ReminderStatus
	AllCampaigns, AllAccounts    int
	Today                        int
	Census                       query.Census
	ReachedToday, ReachedInChart counted
	Unread                       string
	Chart                        chart
	Attention                    []attention
	MoreAttention, Unconfirmed   int
}

// attention is something that will not mend itself.
type attention struct {
	Tone, Text, Link string
}

func loadOverview(v *visit) (o overview, err error) {
	campaigns, campaignsErr := v.Queries.Campaigns.List(v.ctx())
	accounts, accountsErr := loadAccounts(v)
	reminders, remindersErr := v.Queries.Reminders.List(v.ctx())
	first, perDay, err := v.Queries.Campaigns.SentPerDay(v.ctx(), chartDays)
	undecided, undecidedErr := v.Queries.Contacts.Undecided(v.ctx())
	err = cmp.Or(campaignsErr, accountsErr, remindersErr, undecidedErr, err, o.countPeople(v, first))
	if err != nil {
		return o, err
	}
	o.Chart, o.Today = newChart("Sends per day", first, domain.DayOf(v.now()), sums(perDay)), perDay[chartDays-1].Sum()
	if troubles := v.Queries.System.Troubles(); len(troubles) > 0 {
		o.note("bad", "#banner", "The system has %s, shown above", plural(len(troubles), "trouble"))
	}
	for _, c := range campaigns {
		o.Unconfirmed += c.Unconfirmed
	}
	if o.Unconfirmed > 0 {
		o.note("warn", "/unconfirmed", "%s may or may not have left", plural(o.Unconfirmed, "send"))
	}
	if undecided == query.HeldPageSize {
		o.note("warn", "/contacts#held", "%d or more contacts may have asked for no more messages", undecided)
	} else if undecided > 0 {
		o.note("warn", "/contacts#held", "%s may have asked for no more messages", plural(undecided, "contact"))
	}
	o.noteAccounts(accounts)
	o.noteCampaigns(campaigns)
	o.noteReminders(reminders)
	o.MoreAttention = max(0, len(o.Attention)-shownOnOverview)

	slices.SortStableFunc(campaigns, func(a, b query.CampaignStatus) int { return min(1, b.Waiting) - min(1, a.Waiting) })
	slices.SortStableFunc(accounts, func(a, b accountRow) int { return cmp.Compare(b.State, a.State) })
	o.AllCampaigns, o.AllAccounts = len(campaigns), len(accounts)
	o.Campaigns = firstOf(campaigns)
	o.Accounts = firstOf(accounts)
	o.Reminders = firstOf(reminders)
	o.Attention = firstOf(o.Attention)
	return o, nil
}

func (o *overview) countPeople(v *visit, firstOfChart domain.Day) error {
	var censusErr, todayErr, chartErr error
	o.Census, censusErr = v.Queries.Contacts.Census(v.ctx())
	o.ReachedToday, todayErr = v.count(query.ContactFilter{SentSince: domain.DayOf(v.now()).Start()})
	o.ReachedInChart, chartErr = v.count(query.ContactFilter{SentSince: firstOfChart.Start()})
	unread, err := v.Queries.Inbox.Unread(v.ctx())
	if o.Unread = number(unread); unread >= query.MaxUnread {
		o.Unread = number(query.MaxUnread-1) + "+"
	}
	return cmp.Or(censusErr, todayErr, chartErr, err)
}

func firstOf[Item any](items []Item) []Item { return items[:min(len(items), shownOnOverview)] }

func (o *overview) note(tone, link, format string, args ...any) {
	o.Attention = append(o.Attention, attention{tone, fmt.Sprintf(format, args...), link})
}

func (o *overview) noteAccounts(accounts []accountRow) {
	for _, a := range accounts {
		if a.State == domain.HealthDisconnected || a.State == domain.HealthCooldown {
			o.note(tone(string(a.State)), "/accounts/"+string(a.Account), "Account %s: %s", a.Account, a.Stops[0].Text)
		}
	}
}

func (o *overview) noteCampaigns(campaigns []query.CampaignStatus) {
	for _, c := range campaigns {
		if link := "/campaigns/" + string(c.Campaign); c.PausedBecause != "" {
			o.note("bad", link, "Campaign %s is paused: %s", c.Campaign, c.PausedBecause)
		} else if held := o.Census.Of(c.Campaign).Because(domain.ReasonContent); held.Enrollments > 0 {
			o.note("warn", held.Link(), "Campaign %s cannot make the message for %s", c.Campaign, plural(held.Enrollments, "contact"))
		}
	}
}

func (o *overview) noteReminders(reminders []query.ReminderStatus) {
	for _, r := range reminders {
		if run := r.Latest; run != nil && run.RemainderIn == 0 && (run.Status == domain.RunPartial || run.Status == domain.RunFailed) {
			o.note(tone(string(run.Status)), "/reminders/"+string(r.Reminder), "Reminder %s ended with %s", r.Reminder, run.Delivered())
		}
	}
}
