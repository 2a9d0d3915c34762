// Package limits copies the settings of catalog revisions into the plain
// counter's terms. It applies no rule itself.
package limits

import (
	"fmt"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history/recount"
)

// Cache converts each revision once. The zero value is ready.
type Cache struct {
	campaigns map[domain.Revision]*recount.Campaign
	accounts  map[domain.Revision]*recount.Account
	zones     map[string]*time.Location
}

// Name is what the counter calls an entity. Outside the default workspace it includes the workspace.
func Name[ID ~string](workspace domain.WorkspaceID, id ID) string {
	if workspace == domain.DefaultWorkspace {
		return string(id)
	}
	return string(workspace) + "/" + string(id)
}

// Call is a job's call, with the revisions and the rules version that it was made under. An account job has no campaign.
type Call struct {
	At       time.Time
	Job      domain.Job
	Campaign *domain.Campaign
	Account  *domain.Account
	Rules    int
}

// Send describes a call whose record is at some place.
func (c *Cache) Send(call Call, where string) recount.Send {
	job, campaign, account := call.Job, call.Campaign, call.Account
	if c.campaigns == nil {
		c.campaigns, c.accounts = map[domain.Revision]*recount.Campaign{}, map[domain.Revision]*recount.Account{}
		c.zones = map[string]*time.Location{"": nil}
	}
	if c.accounts[account.Revision] == nil {
		c.accounts[account.Revision] = accountLimits(account)
		c.accounts[account.Revision].Zone = c.zone(account.Timezone)
	}
	send := recount.Send{
		At: call.At, Day: job.Day.String(), Account: c.accounts[account.Revision],
		Contact: string(job.Contact), Step: stepName(job), Action: string(job.Action), Where: where,
		First: job.First, Company: string(job.Company), ContactZone: c.zone(job.Timezone), Reminder: job.Run != 0,
		EarlyRules: call.Rules <= 1, ByLocalDay: !job.LocalDay.IsZero(),
	}
	switch {
	case job.Run != 0:
		send.Campaign, send.Contact = reminders, groupName(job.Run, job.Group)
	case job.Answer != "":
		// No cooldown lies between an answer and a sequence, so each answer counts as to a contact of its own.
		send.Campaign, send.Contact, send.Answer = answers, Name(account.Workspace, job.ID), true
	case job.IsAccountJob():
		send.Campaign, send.Contact = warmup, Name(account.Workspace, job.ID)
	default:
		if c.campaigns[campaign.Revision] == nil {
			c.campaigns[campaign.Revision] = campaignLimits(campaign)
		}
		send.Campaign = c.campaigns[campaign.Revision]
	}
	return send
}

func groupName(run domain.RunID, group int) string {
	return fmt.Sprintf("group %d of run %d", group, run)
}

// Part returns the campaign, contact and step by which the counter knows a reminder's part.
func Part(run domain.RunID, group, part int) [3]string {
	return [3]string{reminders.Name, groupName(run, group), domain.StepID{Number: part}.String()}
}

// zone returns nil for no name, and for one that is no zone.
func (c *Cache) zone(name string) *time.Location {
	if _, known := c.zones[name]; !known {
		c.zones[name], _ = time.LoadLocation(name)
	}
	return c.zones[name]
}

var (
	reminders = &recount.Campaign{Name: "(reminders)", Uncapped: true}
	answers   = &recount.Campaign{Name: "(answers)", Uncapped: true}
	warmup    = &recount.Campaign{Name: "(warm-up)", Uncapped: true}
)

func campaignLimits(c *domain.Campaign) *recount.Campaign {
	limits := &recount.Campaign{
		Name: Name(c.Workspace, c.ID), Version: int64(c.Edited), Daily: c.DailyLimit, ByAction: byAction(c.Limits),
		Cooldown: time.Duration(c.Cooldown.Length), CooldownOwn: !c.Cooldown.OthersOnly,
		NewPerDay: c.NewPerDay, PerCompany: c.PerDomainLimit, Starts: date(c.Starts), Ends: date(c.Ends),
	}
	if c.Window != nil {
		limits.Window = window(c.Window.Spec())
	}
	return limits
}

func date(day domain.Day) string {
	if day == 0 {
		return ""
	}
	return day.String()
}

// window reads a spec that was checked when it was applied.
func window(spec domain.WindowSpec) *recount.Window {
	minutes := func(text string) int {
		var hour, minute int
		_, _ = fmt.Sscanf(text, "%d:%d", &hour, &minute)
		return hour*60 + minute
	}
	w := &recount.Window{From: minutes(spec.From), To: minutes(spec.To), InContactZone: spec.ContactTimezone}
	for _, day := range spec.Skip {
		w.Skip = append(w.Skip, day.String())
	}
	w.Zone, _ = time.LoadLocation(spec.Timezone)
	for day := range w.Days {
		w.Days[day] = len(spec.Days) == 0
		for _, name := range spec.Days {
			w.Days[day] = w.Days[day] || strings.EqualFold(name[:3], time.Weekday(day).String()[:3])
		}
	}
	return w
}

func accountLimits(a *domain.Account) *recount.Account {
	limits := &recount.Account{
		Name: Name(a.Workspace, a.ID), Daily: a.DailyLimit, ByAction: byAction(a.Limits),
		PerMinute: a.PerMinute, Per24Hours: a.Rolling24hLimit, PerWeek: a.WeeklyLimit,
		RampByUse: a.RampFollowsUse, LeastGap: time.Duration(a.Gap.Min),
	}
	if a.Gap.Spread {
		limits.LeastGap = time.Minute
	}
	if a.Ramp != nil {
		limits.RampStart, limits.RampWeeks, limits.RampSince = a.Ramp.Start, a.Ramp.Weeks, a.Ramp.Since.Start()
	}
	return limits
}

func byAction(counts domain.Counts) map[string]int {
	named := make(map[string]int, len(counts))
	for action, n := range counts {
		named[string(action)] = n
	}
	return named
}

// stepName tells a mail that is sent again, because it came back unsent, from the one before it.
func stepName(job domain.Job) string {
	if job.Returns == 0 {
		return job.Step.String()
	}
	return fmt.Sprintf("%s (mail %d)", job.Step, job.Returns+1)
}
