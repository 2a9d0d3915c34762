// Package recount checks sends against limits by plain counting. It imports
// nothing else of sendledger, so a fault in the machines cannot hide in it too.
package recount

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
	"unique"
)

const day = 24 * time.Hour

// Campaign is the limits of a campaign that were in force for a send.
type Campaign struct {
	Name string
	// Version rises with each change.
	Version  int64
	Daily    int
	ByAction map[string]int
	// Cooldown holds after a send of another campaign, and with CooldownOwn after its own.
	Cooldown    time.Duration
	CooldownOwn bool
	Window      *Window
	// NewPerDay and PerCompany bound the new contacts of a day. Zero is off.
	NewPerDay, PerCompany int
	// Starts and Ends are the first and the last date with sends, as 2006-01-02. Empty is none.
	Starts, Ends string
	// Uncapped stands for sends that only their account limits.
	Uncapped bool
}

// Account is the limits of an account that were in force for a send. A sliding limit of zero is off.
type Account struct {
	Name     string
	Daily    int
	ByAction map[string]int
	// The ramp is off with zero weeks.
	RampStart, RampWeeks int
	RampSince            time.Time
	// RampByUse counts only the days with sends.
	RampByUse bool
	// Zone, if set, makes the daily limits hold for each day there too.
	Zone *time.Location
	// LeastGap is the shortest time between two sends.
	LeastGap time.Duration

	PerMinute, Per24Hours, PerWeek int
}

// Send is one message that reached, or may have reached, a provider.
type Send struct {
	At time.Time
	// Day is the UTC date whose slot it used, as 2006-01-02.
	Day                   string
	Campaign              *Campaign
	Account               *Account
	Contact, Step, Action string
	// First marks the send to a new contact, and Company is that contact's.
	First   bool
	Company string
	// ContactZone is the contact's own zone, if that is known.
	ContactZone *time.Location
	// Reminder marks a part of a reminder, which keeps no gap.
	Reminder bool
	// Answer marks an operator's answer, which keeps none either.
	Answer bool
	// EarlyRules marks a send of the first rules version, which knew no local days and no ramp by use.
	EarlyRules bool
	// ByLocalDay says that its slot was granted under the rule that a cap holds for the window's day.
	ByLocalDay bool
	// Where says where the record of it is.
	Where string
}

// Violation is one broken promise.
type Violation struct {
	Rule, Message string
	Where         []string
	// At, Campaign and Account are those of the send that broke it. Account is empty where any could have.
	At                time.Time
	Campaign, Account string
	// OfCampaignDay marks a count of a campaign's own day, which goes by the time of each send and not by its slot.
	OfCampaignDay bool
}

// Usage is one daily limit on one day.
type Usage struct {
	Kind   string `json:"kind"`
	Name   string `json:"name"`
	Day    string `json:"day"`
	Bucket string `json:"bucket"`
	Used   int    `json:"used"`
	Limit  int    `json:"limit"`
}

// Counter takes each account's sends in the order of time, and different accounts' in any order.
type Counter struct {
	// Slack is how far the clocks that timed the sends may disagree.
	Slack time.Duration
	// Repeats says how many more times than once a step may be sent. Nil means none.
	Repeats func(campaign, contact, step string) int

	violations []Violation
	accounts   map[string]*accountCount
	// campaigns is keyed by name, date and zone. The zone of a UTC day is empty.
	campaigns   map[[3]string]*campaignDay
	newContacts map[newContactsDay][]Send
	contacts    map[string][]contactSend
}

// Add counts a send. An action that the counter does not know is a violation, since
// a guess at the limits that count it could pass a history that broke one.
func (c *Counter) Add(send Send) {
	if _, known := countsForTheWeek[send.Action]; !known {
		c.violatef("unknown_action", send, "the counter does not know the action %q, and cannot check its limits", send.Action)
		return
	}
	if c.accounts == nil {
		c.accounts, c.campaigns, c.contacts = map[string]*accountCount{}, map[[3]string]*campaignDay{}, map[string][]contactSend{}
		c.newContacts = map[newContactsDay][]Send{}
	}
	if send.At.Add(-c.Slack).UTC().Format(time.DateOnly) != send.Day && send.At.Add(c.Slack).UTC().Format(time.DateOnly) != send.Day {
		c.violatef("day", send, "a slot of %s was spent at %s", send.Day, send.At.UTC().Format(time.RFC3339))
	}
	c.countAccount(send)
	if !send.Campaign.Uncapped {
		c.countCampaign(send)
	}
	c.contacts[send.Contact] = append(
		c.contacts[send.Contact], contactSend{send.At.UnixMilli(), send.Campaign, unique.Make(send.Step), send.Where},
	)
}

func (c *Counter) violatef(rule string, send Send, format string, args ...any) *Violation {
	v := Violation{
		Rule:     rule,
		Message:  fmt.Sprintf(format, args...),
		Where:    []string{send.Where},
		At:       send.At,
		Campaign: send.Campaign.Name,
	}
	if send.Account != nil {
		v.Account = send.Account.Name
	}
	c.violations = append(c.violations, v)
	return &c.violations[len(c.violations)-1]
}

// Finish runs the checks that need every send, and returns all findings.
func (c *Counter) Finish() ([]Violation, []Usage) {
	var usage []Usage
	for _, key := range slices.SortedFunc(maps.Keys(c.campaigns), func(a, b [3]string) int { return slices.Compare(a[:], b[:]) }) {
		if date, zone := key[1], key[2]; zone == "" {
			usage = append(usage, c.checkCampaignDay(date, c.campaigns[key])...)
		} else {
			c.markOfCampaignDay(func() { c.checkCampaignDay(date+" in "+zone, c.campaigns[key]) })
		}
	}
	c.markOfCampaignDay(c.checkNewContacts)
	for _, account := range c.accounts {
		usage = append(usage, slices.Collect(maps.Values(account.days))...)
	}
	for _, contact := range slices.Sorted(maps.Keys(c.contacts)) {
		c.checkContact(contact, c.contacts[contact])
	}
	slices.SortFunc(usage, func(a, b Usage) int {
		return cmp.Or(cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Day, b.Day), cmp.Compare(a.Bucket, b.Bucket))
	})
	return c.violations, usage
}
