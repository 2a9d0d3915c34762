package watch

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/health"
	"github.com/sendledger/sendledger/projections"
)

// webhookTolerance lets an endpoint restart without a trouble.
const webhookTolerance = 2 * time.Minute

// webhookFaults returns the webhooks whose endpoint is gone, or has not taken an event for a while. They hold back no send.
func webhookFaults(ctx context.Context, read projections.Reader, workspace domain.Workspace, now time.Time) (health.Troubles, error) {
	var faults health.Troubles
	for _, id := range slices.Sorted(maps.Keys(workspace.Webhooks)) {
		webhook := workspace.Webhooks[id]
		if !webhook.Delivers() {
			continue
		}
		saved, err := read.WebhookStanding(ctx, webhook)
		if err != nil {
			return nil, err
		}
		fault := health.Trouble{Workspace: webhook.Workspace, Webhook: id}
		switch standing := saved.Under(webhook.Revision); {
		case standing.Gone:
			fault.Kind = health.WebhookGone
			fault.Cause = fmt.Sprintf("webhook %s has stopped, because its endpoint answered HTTP 410; its events are kept", id)
			fault.Remedy = fmt.Sprintf("give it another url, pause or remove it, or run: sendledger webhooks resume %s", id)
		case standing.Retries > 0 && now.Sub(standing.FailingSince) >= webhookTolerance:
			fault.Kind = health.WebhookFailing
			fault.Cause = fmt.Sprintf("the endpoint of webhook %s takes no events (%s)", id, standing.Answer)
			if standing.Pauses == 0 {
				fault.Cause = fmt.Sprintf("the endpoint of webhook %s does not take some events (%s)", id, standing.Answer)
			}
			fault.Remedy = fmt.Sprintf("mend the endpoint; it is tried again by itself, or at once with: sendledger webhooks resume %s", id)
		default:
			continue
		}
		faults = append(faults, fault)
	}
	return faults, nil
}
