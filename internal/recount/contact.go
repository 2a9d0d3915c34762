package recount

import (
	"slices"
	"time"
)

type contactSend struct {
	at          time.Time
	campaign    *Campaign
	step, where string
}

func (c *Counter) checkContact(contact string, sends []contactSend) {
	slices.SortStableFunc(sends, func(a, b contactSend) int { return a.at.Compare(b.at) })
	for i, send := range sends {
		limits := send.campaign
		var same []string
		for _, earlier := range sends[:i] {
			own := earlier.campaign.Name == limits.Name
			if own && earlier.step == send.step {
				same = append(same, earlier.where)
			} else if gap := send.at.Sub(earlier.at); gap+c.Slack < limits.Cooldown && (!own || limits.CooldownOwn) {
				c.violatef("cooldown", []string{earlier.where, send.where}, "campaign %s wrote to contact %s %v after an earlier send, and its cooldown was %v", limits.Name, contact, gap, limits.Cooldown)
			}
		}
		allowed := 0
		if c.Repeats != nil {
			allowed = c.Repeats(limits.Name, contact, send.step)
		}
		if len(same) > allowed {
			c.violatef("at_most_once", append(same, send.where), "contact %s got step %s of campaign %s %d times", contact, send.step, limits.Name, len(same)+1)
		}
	}
}
