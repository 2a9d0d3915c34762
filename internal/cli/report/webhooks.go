package report

import (
	"io"
	"strconv"

	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// Webhooks prints the subscriptions.
func Webhooks(out io.Writer, list []query.Webhook) {
	rows := [][]string{{"WEBHOOK", "ENABLED", "SINCE", "EVENTS", "STATE", "INCLUDES"}}
	for _, w := range list {
		rows = append(rows, []string{
			string(w.ID), strconv.FormatBool(w.Enabled), moment(w.Since), joined(w.Events), string(w.State), joined(w.Include),
		})
	}
	table(out, rows)
	for _, w := range list {
		switch w.State {
		case query.WebhookGone:
			linef(out, "%s stopped at %s, when its endpoint answered HTTP 410. Its events are kept. Run: sendledger webhooks resume %s",
				w.ID, moment(w.LastFailedAt), w.ID)
		case query.WebhookFailing:
			linef(out, "%s last failed at %s (%s). Its events wait for the next try, at %s.",
				w.ID, moment(w.LastFailedAt), w.LastFailure, moment(w.NextTry))
		case query.WebhookRetrying:
			linef(out, "%s last failed at %s (%s). Events that wait for another try while the others go on: %d.",
				w.ID, moment(w.LastFailedAt), w.LastFailure, w.Retries)
		case query.WebhookPaused:
			linef(out, "%s is paused, and its events are kept. Run: sendledger webhooks resume %s", w.ID, w.ID)
		case query.WebhookOK, query.WebhookOff, query.WebhookCatchingUp:
		}
		if w.CatchingUp != nil {
			linef(out, "%s is catching up from %s, and is %d%% through.", w.ID, moment(w.Since), w.CatchingUp.Percent)
		}
	}
}

// WebhookEvents prints the types of event that are commonly subscribed to.
func WebhookEvents(out io.Writer, events []query.WebhookEvent) {
	rows := [][]string{{"TYPE", "SENT WHEN"}}
	for _, event := range events {
		rows = append(rows, []string{event.Type, event.Description})
	}
	table(out, rows)
}

// WebhookSaved confirms a new or edited webhook, and shows a secret that was generated.
func WebhookSaved(out io.Writer, saved command.WebhookSaved) {
	linef(out, "webhook %s: %s", saved.ID, saved.Result)
	for _, warning := range saved.Warnings {
		linef(out, "  warning: %s", warning)
	}
	if saved.Secret != "" {
		linef(out, "Give the endpoint this signing secret now; it is not shown again.")
		linef(out, "%s", saved.Secret)
	}
}

// WebhookTested prints a test event, and the status if the endpoint took it.
func WebhookTested(out io.Writer, result webhooks.TestResult) {
	linef(out, "%s", result.Sent)
	if result.Taken {
		linef(out, "The endpoint took the test event: HTTP %d", result.Status)
	}
}

// WebhookPaused confirms a pause.
func WebhookPaused(out io.Writer, _ operations.Receipt) {
	linef(out, "The webhook is paused. Its events are kept until you resume it.")
}

// WebhookRemoved confirms a removal.
func WebhookRemoved(out io.Writer, _ operations.Receipt) {
	linef(out, "The webhook is removed. If a workspace file names it, applying that file creates it anew.")
}

// WebhookResumed confirms that an endpoint is tried again.
func WebhookResumed(out io.Writer, _ operations.Receipt) {
	linef(out, "The endpoint is tried again now. See how it answers with: sendledger webhooks")
}

// DeadLetters prints the events that an endpoint did not take.
func DeadLetters(out io.Writer, letters []webhooks.DeadLetter) {
	if len(letters) == 0 {
		linef(out, "There are no dead letters.")
		return
	}
	rows := [][]string{{"EVENT", "TYPE", "TIME", "ERROR"}}
	for _, letter := range letters {
		rows = append(rows, []string{letter.ID, letter.Type, moment(letter.Time), letter.Error})
	}
	table(out, rows)
}

// Redelivery confirms an order to deliver dead letters again.
func Redelivery(out io.Writer, redelivery command.Redelivery) {
	linef(out, "%d events are ordered again.", redelivery.Ordered)
}
