package operations

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/input/address"
	"github.com/sendledger/sendledger/projections"
)

// Current returns the workspace as projected. It needs no Kafka.
func (v View) Current(ctx context.Context) (domain.Workspace, error) {
	catalog, err := v.Catalog(ctx)
	if err != nil {
		return domain.Workspace{}, err
	}
	return catalog.Workspace(v.Workspace), nil
}

// Campaign returns a campaign and its workspace, or a refusal.
func (v View) Campaign(ctx context.Context, id domain.CampaignID) (domain.Workspace, *domain.Campaign, error) {
	current, err := v.Current(ctx)
	if err != nil {
		return current, nil, err
	}
	campaign, err := Find("campaign", current.Campaigns, id)
	return current, campaign, err
}

// Account returns an account, or a refusal.
func (v View) Account(ctx context.Context, id domain.AccountID) (*domain.Account, error) {
	current, err := v.Current(ctx)
	if err != nil {
		return nil, err
	}
	return Find("account", current.Accounts, id)
}

// Webhook returns a subscription, or a refusal.
func (v View) Webhook(ctx context.Context, id domain.WebhookID) (*domain.Webhook, error) {
	current, err := v.Current(ctx)
	if err != nil {
		return nil, err
	}
	return Find("webhook", WebhooksOf(current), id)
}

// WebhooksOf returns a workspace's webhooks, without those that were removed.
func WebhooksOf(workspace domain.Workspace) map[domain.WebhookID]*domain.Webhook {
	webhooks := maps.Clone(workspace.Webhooks)
	maps.DeleteFunc(webhooks, func(_ domain.WebhookID, webhook *domain.Webhook) bool { return webhook.Removed })
	return webhooks
}

// Run finds a reminder's run. Zero means its latest.
func (v View) Run(ctx context.Context, id domain.ReminderID, number domain.RunID) (domain.Workspace, *domain.Run, error) {
	current, err := v.Current(ctx)
	if err == nil {
		_, err = Find("reminder", current.Reminders, id)
	}
	run := current.LatestRun(func(r *domain.Run) bool { return r.Reminder == id && (number == 0 || r.ID == number) })
	switch {
	case err != nil || run != nil:
	case number == 0:
		err = NotFound("reminder %q has not run yet", id)
	default:
		err = NotFound("reminder %q has no run %d", id, number)
	}
	return current, run, err
}

// ContactAt returns the contact with an address, in any spelling.
func (v View) ContactAt(ctx context.Context, read projections.Reader, text string) (domain.ContactID, *domain.Contact, error) {
	normalised := LookupForm(text)
	owners, err := read.ContactsAt(ctx, v.Workspace, []string{normalised})
	if err != nil {
		return "", nil, err
	}
	id := cmp.Or(owners[normalised], v.Keys.ContactID(v.Workspace, normalised))
	states, err := projections.StatesOf[*domain.Contact](ctx, read, v.Workspace, []domain.ContactID{id})
	return id, cmp.Or(states[id], &domain.Contact{}), err
}

// LookupForm returns an address as it is stored. PostgreSQL would refuse a NUL or broken UTF-8, so those are dropped.
func LookupForm(text string) string {
	return address.Any(strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", ""), ""))
}

const maxNamesInError = 10

// Find returns an entity of the catalog, or a refusal that names those which exist.
func Find[ID ~string, Entity any](kind string, entities map[ID]*Entity, id ID) (*Entity, error) {
	if entity := entities[id]; entity != nil {
		return entity, nil
	}
	if len(entities) == 0 {
		return nil, NotFound("there is no %s %q: apply a workspace file first", kind, id)
	}
	var names []string
	for _, known := range slices.Sorted(maps.Keys(entities)) {
		names = append(names, string(known))
	}
	if len(names) > maxNamesInError {
		names = append(names[:maxNamesInError], "and more")
	}
	return nil, NotFound("there is no %s %q; the workspace has %s", kind, id, strings.Join(names, ", "))
}
