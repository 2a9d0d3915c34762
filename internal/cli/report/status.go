package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations/query"
)

const (
	barWidth   = 20
	noAccounts = "There are no accounts. Apply a workspace file first."
)

// Bar draws how much of a limit is used.
func Bar(used, limit int) string {
	filled := barWidth
	if used < limit {
		filled = used * barWidth / limit
	}
	return fmt.Sprintf("[%s%s] %d of %d", strings.Repeat("#", filled), strings.Repeat(".", barWidth-filled), used, limit)
}

func state(status query.CampaignStatus) string {
	if status.Paused {
		return "paused"
	}
	return "active"
}

// Status prints one campaign's totals.
func Status(out io.Writer, s query.CampaignStatus) {
	contacts := fmt.Sprintf("%d enrolled, %d waiting", s.Enrolled, s.Waiting)
	var parts []string
	for _, status := range slices.Sorted(maps.Keys(s.Enrollments)) {
		parts = append(parts, fmt.Sprintf("%d %s", s.Enrollments[status], strings.ReplaceAll(string(status), "_", " ")))
	}
	jobs := fmt.Sprintf("%d in all: %d sent, %d failed, %d unconfirmed, %d expired", s.Jobs, s.Sent, s.Failed, s.Unconfirmed, s.Expired)
	for i, n := range []int{s.Deferred, s.Replaced, s.Live} {
		if n > 0 {
			jobs += fmt.Sprintf(", %d %s", n, []string{"deferred", "replaced", "under way"}[i])
		}
	}
	rows := [][]string{
		{"Campaign", fmt.Sprintf("%s (%s)", s.Campaign, state(s))},
		{"Contacts", withDetail(contacts, joined(parts))},
		{"Jobs", jobs},
	}
	if s.PausedBecause != "" {
		rows = append(rows, []string{"Paused", s.PausedBecause + "; clean the list, then resume it"})
	}
	if s.Replied+s.Bounced+s.OptedOut > 0 {
		rows = append(rows, []string{"Answers", fmt.Sprintf("%d replied, %d bounced, %d opted out", s.Replied, s.Bounced, s.OptedOut)})
	}
	for _, bucket := range s.Today {
		figures := Bar(bucket.OwnDay(), bucket.Cap) + "  " + joined(bucket.Actions)
		if bucket.Local != nil {
			figures += ", in " + bucket.Local.Timezone
		}
		rows = append(rows, []string{"Today", figures})
	}
	table(out, rows)
}

// Campaigns prints a line for each campaign.
func Campaigns(out io.Writer, statuses []query.CampaignStatus) {
	rows := [][]string{{"CAMPAIGN", "STATE", "ENROLLED", "WAITING", "SENT", "FAILED", "UNCONFIRMED", "TODAY"}}
	for _, s := range statuses {
		row := []string{string(s.Campaign), state(s)}
		for _, n := range []int{s.Enrolled, s.Waiting, s.Sent, s.Failed, s.Unconfirmed} {
			row = append(row, strconv.Itoa(n))
		}
		var today []string
		for _, bucket := range s.Today {
			today = append(today, fmt.Sprintf("%d of %d", bucket.OwnDay(), bucket.Cap))
		}
		rows = append(rows, append(row, joined(today)))
	}
	table(out, rows)
}

// Accounts prints each account's state and limits.
func Accounts(out io.Writer, accounts []query.AccountStatus) {
	if len(accounts) == 0 {
		linef(out, noAccounts)
	}
	for _, account := range accounts {
		linef(out, "%s (%s): %s", account.Account, account.Channel, account.State)
		var rows [][]string
		for _, gate := range account.Gates {
			figures := Bar(gate.Used, gate.Limit) + "  " + withDetail(joined(gate.Actions), gate.Detail)
			if gate.Timezone != "" {
				figures += ", in " + gate.Timezone
			}
			if gate.Limit == 0 || gate.Reason == domain.ReasonProbing {
				figures = withDetail(gate.Text, gate.Detail)
				if !gate.OpensAt.IsZero() {
					figures += ", until " + moment(gate.OpensAt)
				}
			}
			rows = append(rows, []string{"  " + strings.TrimPrefix(string(gate.Reason), "account_"), strings.TrimSpace(figures)})
			if gate.Words != "" {
				rows = append(rows, []string{"", "the provider said: " + gate.Words})
			}
		}
		if !account.Gap.IsZero() {
			rows = append(rows, []string{"  gap", account.Gap.String()})
		}
		if b := account.Bounces; b != nil && b.Bounced > 0 {
			rows = append(rows, []string{"  bounces", fmt.Sprintf("%d of %d in 7 days", b.Bounced, b.Mailed)})
		}
		if w := account.Warmup; w != nil {
			rows = append(
				rows, []string{"  warm-up", fmt.Sprintf("%d in the inbox, %d in junk, %d not seen, in 7 days", w.Inbox, w.Junk, w.Unseen)},
			)
		}
		table(out, rows)
	}
}
