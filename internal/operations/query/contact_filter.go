package query

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// ContactFilter picks enrollments, and with them their contacts. Zero fields narrow nothing.
type ContactFilter struct {
	Campaign     domain.CampaignID `query:"campaign" json:"campaign,omitempty"`
	State        domain.State      `query:"state" json:"state,omitempty" enum:"waiting,held,replied,bounced,unsubscribed,failed,unconfirmed,finished"`
	Reason       domain.Reason     `query:"reason" json:"reason,omitempty"`
	Step         string            `query:"step" json:"step,omitempty" doc:"Such as 3, or 2.1 for the first step after a timeout of the second."`
	Account      domain.AccountID  `query:"account" json:"account,omitempty" doc:"An account that has written to the contact."`
	Label        domain.Label      `query:"label" json:"label,omitempty" enum:"interested,meeting,not_now,wrong_person,not_interested"`
	Search       string            `query:"q" json:"q,omitempty" maxLength:"1000" doc:"An address, or the beginnings of words in addresses and fields."`
	Contact      domain.ContactID  `query:"contact" json:"contact,omitempty" doc:"A contact's id."`
	Address      string            `query:"address" json:"address,omitempty" maxLength:"1000" doc:"Any address of a contact, in any spelling."`
	Reached      string            `query:"reached" json:"reached,omitempty" doc:"A step that was sent, or one of any, accepted and accepted_late."`
	SentSince    time.Time         `query:"sent_since" json:"sent_since,omitzero" doc:"Only those whose last message left, or may have left, since."`
	BouncedSince time.Time         `query:"bounced_since" json:"bounced_since,omitzero" doc:"Only those with a bounce since, hard or soft. With account, of that mailbox's mail."`
	Why          string            `query:"why" json:"why,omitempty" doc:"Those behind a figure of a campaign's page, as its link names them. It goes with campaign alone."`
}

// ReachedAny asks for those who have been sent anything.
const ReachedAny = "any"

// texts returns the fields that are text, by their parameters' names.
func (f *ContactFilter) texts() map[string]*string {
	return map[string]*string{
		"campaign": (*string)(&f.Campaign), "state": (*string)(&f.State), "reason": (*string)(&f.Reason), "step": &f.Step,
		"account": (*string)(&f.Account), "label": (*string)(&f.Label), "q": &f.Search, "contact": (*string)(&f.Contact),
		"address": &f.Address, "reached": &f.Reached, "why": &f.Why,
	}
}

func (f *ContactFilter) times() map[string]*time.Time {
	return map[string]*time.Time{"sent_since": &f.SentSince, "bounced_since": &f.BouncedSince}
}

// Values returns the filter as a URL's parameters.
func (f ContactFilter) Values() url.Values {
	values := url.Values{}
	for name, text := range f.texts() {
		if *text != "" {
			values.Set(name, *text)
		}
	}
	for name, at := range f.times() {
		if !at.IsZero() {
			values.Set(name, at.UTC().Format(time.RFC3339Nano))
		}
	}
	return values
}

// ParseContactFilter reads what [ContactFilter.Values] wrote.
func ParseContactFilter(values url.Values) (f ContactFilter, err error) {
	for name, text := range f.texts() {
		*text = strings.TrimSpace(values.Get(name))
	}
	for name, at := range f.times() {
		if text := values.Get(name); text != "" && at.UnmarshalText([]byte(text)) != nil {
			return f, operations.Invalid("%s must be a time such as 2027-03-01T10:00:00Z", name)
		}
	}
	return f, nil
}

// check refuses a filter that could match nothing because of a slip.
func (f *ContactFilter) check(current domain.Workspace) error {
	var campaignErr, accountErr error
	if f.Campaign != "" {
		_, campaignErr = operations.Find("campaign", current.Campaigns, f.Campaign)
	}
	if f.Account != "" {
		_, accountErr = operations.Find("account", current.Accounts, f.Account)
	}
	err := cmp.Or(campaignErr, accountErr, OneOf("state", f.State, domain.States()), OneOf("label", f.Label, domain.Labels()))
	points := []string{"", ReachedAny, string(projections.ReachedAccept), string(projections.ReachedLateAccept)}
	switch {
	case err != nil:
		return err
	case f.Step != "" && !isStep(f.Step):
		return operations.Invalid("%.100q is no step: give its number, such as 3 or 2.1", f.Step)
	case !slices.Contains(points, f.Reached) && !isStep(f.Reached):
		return operations.Invalid("reached must be a step's number, or one of any, accepted and accepted_late")
	case f.Reason != "" && (domain.Position{Reason: f.Reason}).Text() == string(f.Reason):
		return operations.Invalid("%.100q is no reason: `sendledger contacts count` lists those in use", f.Reason)
	case f.Contact != "" && (!isHash(string(f.Contact)) || f.Address != ""):
		return operations.Invalid("give either a contact's id or an address")
	case f.Why != "" && !slices.Equal(slices.Sorted(maps.Keys(f.Values())), []string{"campaign", "why"}):
		return operations.Invalid("why goes with a campaign, and with no other filter")
	}
	return nil
}

func isStep(text string) bool {
	var id domain.StepID
	return id.UnmarshalText([]byte(text)) == nil && id.Number > 0 && id.String() == text
}

// pick returns the cohorts that the filter's state, reason, step and point of the funnel leave.
func (f *ContactFilter) pick(current domain.Workspace, cohorts []projections.Cohort) (picked []projections.Cohort) {
	for _, c := range cohorts {
		fits := (f.State == "" || f.State == c.State) && (f.Reason == "" || f.Reason == c.Reason) && (f.Step == "" || f.Step == c.Step)
		if fits && (f.Reached == "" || hasReached(current.Campaigns[c.Campaign], c, f.Reached)) {
			picked = append(picked, c)
		}
	}
	return picked
}

func hasReached(campaign *domain.Campaign, cohort projections.Cohort, point string) bool {
	if campaign == nil || (point != ReachedAny && !isStep(point)) {
		return slices.Contains(cohort.Reached, projections.Reached(point))
	}
	// Mail counts even if its step has since been taken out of the sequence.
	if point == ReachedAny && slices.ContainsFunc(cohort.Reached, projections.Reached.IsMail) {
		return true
	}
	for id, step := range campaign.Steps.All {
		asked := step.Action != "" && (point == ReachedAny || point == id.String())
		if asked && slices.Contains(cohort.Reached, projections.ReachedStep(id, step.Action)) {
			return true
		}
	}
	return false
}
