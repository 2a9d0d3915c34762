package workspacefile_test

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestAWebhooksStartAndInclusions(t *testing.T) {
	t.Parallel()
	for settings, want := range map[string]string{
		"since: 2026-01-02":                     "2026-01-02T00:00:00Z []",
		"since: 2026-01-02 09:30":               "2026-01-02T09:30:00Z []",
		"since: '2026-01-02T09:30:00+02:00'":    "2026-01-02T07:30:00Z []",
		"since: 1970-01-01":                     "1970-01-01T00:00:00Z []",
		"include: [Text, person, text]":         "0001-01-01T00:00:00Z [person text]",
		"since: 2999-01-01":                     "since: 2999-01-01 is in the future",
		"since: 0001-01-01":                     "since: 0001-01-01 is before 1970",
		"since: yesterday":                      "must be a date such as",
		"since: 2026-02-30":                     "must be a date such as",
		"include: [people]":                     `include[0]: "people" is not one of person, text`,
		"include: person":                       "include: must be a list",
		"events: [conversation.*, reply.saved]": `events[1]: "reply.saved" matches no type`,
	} {
		file, err := parseOffline("webhooks:\n- {id: crm, url: 'https://crm.example', secret_env: S, %s}", settings)
		got := fmt.Sprint(err)
		if err == nil {
			webhook := file.Webhooks[0].Webhook
			got = fmt.Sprint(webhook.From.Format(time.RFC3339), " ", webhook.Include)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s gave %q, want %q", settings, got, want)
		}
	}
}
