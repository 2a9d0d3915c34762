package recount

import (
	"maps"
	"slices"
	"time"
)

// countsForTheWeek lists every action that the counter knows, and whether a weekly limit counts it.
var countsForTheWeek = map[string]bool{
	"email": true, "http": true, "whatsapp": true,
	"invite": true, "message": false, "inmail": false,
}

type accountCount struct {
	days map[[2]string]Usage
	// all and weekly hold the times of recent sends.
	all, weekly []time.Time
	// byAction holds those under the rules that know local days.
	byAction map[string][]time.Time
	// lastSpaced is the time of the last send that a gap applies to.
	lastSpaced time.Time
	ramp       rampCount
	// lastEarlyDay is the UTC day of the last send under the first rules.
	lastEarlyDay time.Time
}

func (c *Counter) countAccount(send Send) {
	limits := send.Account
	count := c.accounts[limits.Name]
	if count == nil {
		count = &accountCount{days: map[[2]string]Usage{}, byAction: map[string][]time.Time{}}
		c.accounts[limits.Name] = count
	}

	key := [2]string{send.Day, send.Action}
	usage := Usage{
		Kind:   "account",
		Name:   limits.Name,
		Day:    send.Day,
		Bucket: send.Action,
		Used:   count.days[key].Used + 1,
		Limit:  dailyLimit(send),
	}
	count.days[key] = usage
	if usage.Used > usage.Limit {
		c.violatef(
			"account_daily_limit", send, "account %s made %d sends (%s) on %s, and its limit was %d", limits.Name, usage.Used, send.Action,
			send.Day, usage.Limit,
		)
	}

	if send.EarlyRules {
		count.lastEarlyDay, _ = time.Parse(time.DateOnly, send.Day)
	} else {
		limit := usage.Limit
		if _, named := limits.ByAction[send.Action]; !named && limits.RampWeeks > 0 {
			limit = min(limit, c.checkRamp(count, send, usage.Used))
		}
		c.checkAccountLocalDays(count, send, limit)
		c.checkGap(count, send)
	}

	count.all = append(since(count.all, send.At.Add(-day)), send.At)
	c.checkSliding(send, "per_minute", count.all, time.Minute, limits.PerMinute)
	c.checkSliding(send, "account_rolling_24h_limit", count.all, day, limits.Per24Hours)
	if countsForTheWeek[send.Action] {
		count.weekly = append(since(count.weekly, send.At.Add(-7*day)), send.At)
		c.checkSliding(send, "account_weekly_limit", count.weekly, 7*day, limits.PerWeek)
	}
}

func dailyLimit(send Send) int {
	limits := send.Account
	if limit, named := limits.ByAction[send.Action]; named {
		return limit
	}
	if limits.RampWeeks == 0 {
		return limits.Daily
	}
	return rampLimit(limits, calendarSteps(send))
}

func (c *Counter) checkGap(count *accountCount, send Send) {
	if send.Reminder || send.Answer {
		return
	}
	if gap, least := send.At.Sub(count.lastSpaced), send.Account.LeastGap; least > 0 && gap < least-c.Slack {
		c.violatef("gap", send, "account %s sent %v after its last send, and its gap was at least %v", send.Account.Name, gap, least)
	}
	count.lastSpaced = send.At
}

// since returns the times after from.
func since(times []time.Time, from time.Time) []time.Time {
	first, _ := slices.BinarySearchFunc(times, from.Add(1), time.Time.Compare)
	return times[first:]
}

func (c *Counter) checkSliding(send Send, rule string, times []time.Time, span time.Duration, limit int) {
	if n := len(since(times, send.At.Add(c.Slack-span))); limit > 0 && n > limit {
		c.violatef(
			rule, send, "account %s made %d sends in the %v up to %s, and its limit was %d", send.Account.Name, n, span,
			send.At.UTC().Format(time.RFC3339), limit,
		)
	}
}

// Rewind says that an account's clock had run ahead. What it sent after a time was really sent by then.
func (c *Counter) Rewind(account string, to time.Time) {
	count := c.accounts[account]
	if count == nil {
		return
	}
	if count.lastSpaced.After(to) {
		count.lastSpaced = to
	}
	for _, times := range append(slices.Collect(maps.Values(count.byAction)), count.all, count.weekly) {
		for i, at := range times {
			if at.After(to) {
				times[i] = to
			}
		}
	}
	today := to.UTC().Format(time.DateOnly)
	for key, early := range count.days {
		if early.Day > today {
			delete(count.days, key)
			key[0], early.Day = today, today
			early.Used += count.days[key].Used
			count.days[key] = early
		}
	}
}
