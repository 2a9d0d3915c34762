package dashboard

import (
	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

func webhookRoutes() []Route {
	return []Route{
		{"GET /system/webhooks/{id}", analyst, show("dead_letters", loadDeadLetters)},
		{"POST /system/webhooks/{id}", admin, steerWebhook},
	}
}

type deadLettersPage struct {
	Webhook domain.WebhookID
	Letters []webhooks.DeadLetter
}

func loadDeadLetters(v *visit) (p deadLettersPage, err error) {
	p.Webhook = domain.WebhookID(v.id())
	p.Letters, err = v.Queries.Webhooks.DeadLetters(v.ctx(), p.Webhook)
	return p, err
}

func steerWebhook(v *visit) error {
	id := domain.WebhookID(v.id())
	if v.field("do") == "redeliver" {
		redelivery, err := v.Commands.Webhooks.Redeliver(v.ctx(), id)
		return v.done(operations.Receipt{}, err, "/system", "Ordered again: "+plural(redelivery.Ordered, "event")+".")
	}
	receipt, err := v.Commands.Webhooks.Resume(v.ctx(), id)
	return v.done(receipt, err, "/system", "The endpoint is tried again now.")
}
