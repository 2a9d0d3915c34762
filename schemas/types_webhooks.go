package schemas

import "github.com/sendledger/sendledger/domain"

// webhookTypes lists the events of outgoing webhooks.
func webhookTypes() []EventType {
	return []EventType{
		fact[domain.WebhookRevised]("webhook.revised.v1"),
		fact[domain.WebhookResumed]("webhook.resumed.v1"),
		fact[domain.WebhookRedelivered]("webhook.redelivered.v1"),

		fact[domain.WebhookStandingSaved]("webhook_standing.saved.v1"),
		fact[domain.WebhookRetrySaved]("webhook_retry.saved.v1"),
		fact[domain.WebhookOffsetsSaved]("webhook_offsets.saved.v1"),
	}
}
