package workspacefile

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/schemas"
)

// Webhook is a subscription's definition. Its connection's token is the signing secret.
type Webhook struct {
	Webhook    domain.Webhook
	Connection providers.Connection
	Notes
}

func (p *parser) webhook(item value) Webhook {
	o := item.object("id", "url", "secret_env", "ca_env", "events", "include", "since", "enabled")
	var def Webhook
	def.Webhook.ID = domain.WebhookID(p.id("webhook", o))
	def.Webhook.Disabled = o.get("enabled").oneOf("true", "false") == "false"

	secretKey := o.get("secret_env").required()
	def.Connection.HTTP = &providers.HTTP{URL: webURL(o.get("url").required(), &def.Notes), CA: p.ca(o), Token: p.headerSecret(secretKey)}
	if secret := def.Connection.HTTP.Token; secret != "" {
		if err := providers.CheckWebhookSecret(secret); err != nil {
			secretKey.fail("%v", err)
		}
	}
	if events := o.get("events"); events.present() {
		for _, event := range events.nonEmptyList() {
			pattern, _ := parsed(event, func(pattern string) (string, error) { return pattern, schemas.Patterns{pattern}.Check() })
			def.Webhook.Events = append(def.Webhook.Events, pattern)
		}
	}
	for _, entry := range o.get("include").list() {
		what := entry.oneOf(string(domain.IncludePerson), string(domain.IncludeText))
		def.Webhook.Include = append(def.Webhook.Include, domain.Inclusion(what))
	}
	def.Webhook.Include = slices.Compact(slices.Sorted(slices.Values(def.Webhook.Include)))
	p.readSince(o.get("since"), &def)
	checkStored(item, "its connection", def.Connection, maxConnectionBytes)
	checkStored(item, "the webhook", def.Webhook, maxRecordBytes)
	return def
}

// readSince settles where a webhook starts. One that exists keeps its start, so that no apply can send its events again.
func (p *parser) readSince(v value, def *Webhook) {
	since, given := parsed(v, func(text string) (time.Time, error) { return pastTime(text, p.Now) })
	webhook, old := &def.Webhook, p.Current.Webhooks[def.Webhook.ID]
	switch {
	case old == nil:
		webhook.From = since
	case old.Removed:
		webhook.From, webhook.Predecessors, webhook.RemadeAt = since, old.Predecessors+1, p.Now.UTC().Truncate(time.Millisecond)
	default:
		webhook.From, webhook.Predecessors, webhook.RemadeAt = old.From, old.Predecessors, old.RemadeAt
		if given && !since.Equal(old.From) {
			def.Warnings = append(def.Warnings, fmt.Sprintf("since counts only when a webhook is created, so it still starts from %s; "+
				"to start anew, run sendledger webhooks remove %s and apply again", old.Start().UTC().Format(time.RFC3339), old.ID))
		}
	}
}

// pastTime reads a date or a time, which is in UTC unless it says otherwise.
func pastTime(text string, now time.Time) (time.Time, error) {
	for _, layout := range []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"} {
		switch at, err := time.Parse(layout, strings.Replace(strings.ToUpper(text), " ", "T", 1)); {
		case err != nil:
		case at.After(now):
			return time.Time{}, fmt.Errorf("%s is in the future, since it is now %s", text, now.UTC().Format(time.RFC3339))
		case at.Before(time.Unix(0, 0)):
			return time.Time{}, fmt.Errorf("%s is before 1970", text)
		default:
			return at.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q must be a date such as 2027-03-01, or a time such as 2027-03-01T09:00:00+01:00", text)
}
