package domain

import (
	"fmt"
	"time"
)

// WebhookResumed has a webhook's endpoint tried at once, even one that had answered 410.
type WebhookResumed struct {
	Webhook WebhookID `json:"webhook"`
}

// WebhookRedelivered says that an operator has ordered a webhook's dead letters again. It changes no setting.
type WebhookRedelivered struct {
	Webhook WebhookID `json:"webhook"`
	Letters int       `json:"letters"`
}

// WebhookStandingSaved says how a webhook's endpoint has been answering.
type WebhookStandingSaved struct {
	Webhook WebhookID `json:"webhook"`
	// Revision is the webhook's at the time. A later one ends a pause or a stop.
	Revision Revision `json:"revision"`
	// Gone says that the endpoint answered 410.
	Gone bool `json:"gone,omitempty"`
	// Pauses counts the pauses since the endpoint last took an event. The last one ends at NextTry.
	Pauses  int       `json:"pauses,omitempty"`
	NextTry time.Time `json:"next_try,omitzero"`
	// Asked says that the endpoint asked for that pause.
	Asked bool `json:"asked,omitempty"`
	// Answer is the last failure, in fixed words.
	Answer     string    `json:"answer,omitempty"`
	AnsweredAt time.Time `json:"answered_at,omitzero"`
	// Retries counts the events that wait for another try. The oldest first failed at FailingSince.
	Retries      int       `json:"retries,omitempty"`
	FailingSince time.Time `json:"failing_since,omitzero"`
}

// Under returns the standing as it counts for a revision of its webhook.
func (e WebhookStandingSaved) Under(revision Revision) WebhookStandingSaved {
	if e.Revision != revision {
		e.Revision, e.Gone, e.Pauses, e.NextTry, e.Asked = revision, false, 0, time.Time{}, false
	}
	return e
}

// RecordPlace is where a record is on the log.
type RecordPlace struct {
	Topic     Topic `json:"topic"`
	Partition int32 `json:"partition"`
	Offset    int64 `json:"offset"`
}

// WebhookRetrySaved is an event that an endpoint did not take, and that waits for another try.
type WebhookRetrySaved struct {
	Webhook WebhookID   `json:"webhook"`
	Place   RecordPlace `json:"place"`
	// Event is the event's id. After a repair of the log, the place may hold another.
	Event string `json:"event,omitempty"`
	// Number orders a webhook's retries.
	Number int64 `json:"number"`
	// Type is the event's, and Status that of the last answer, if one came.
	Type     string    `json:"type"`
	Status   int       `json:"status,omitempty"`
	Tries    int       `json:"tries"`
	FirstTry time.Time `json:"first_try"`
	// NextTry is set once the event has failed while the endpoint took others. It then holds no other back.
	NextTry time.Time `json:"next_try,omitzero"`
}

// WebhookOffsetsSaved is a copy of the offsets of a webhook's consumer groups, which Kafka forgets when they are not used.
type WebhookOffsetsSaved struct {
	Webhook WebhookID     `json:"webhook"`
	Next    []RecordPlace `json:"next"`
	// Backfill is set for a webhook that starts from a past time.
	Backfill *WebhookBackfill `json:"backfill,omitempty"`
}

// WebhookBackfill is how far a webhook has come through the records that were on the log before it.
type WebhookBackfill struct {
	// Ends is where those records end.
	Ends []RecordPlace `json:"ends"`
	// Records counts them, wanted or not, and Left those that are still to be read.
	Records int64 `json:"records"`
	Left    int64 `json:"left"`
}

// RetryPrefix starts the subject of each of the webhook's [WebhookRetrySaved] records.
func (id WebhookID) RetryPrefix() string { return "webhook-retry/" + string(id) + "/" }

func (e WebhookResumed) Route() Route { return Route{TopicCatalog, "webhook/" + string(e.Webhook)} }

func (e WebhookRedelivered) Route() Route { return WebhookResumed{Webhook: e.Webhook}.Route() }

func (e WebhookStandingSaved) Route() Route {
	return Route{TopicPrivate, "webhook-standing/" + string(e.Webhook)}
}

func (e WebhookRetrySaved) Route() Route {
	return Route{TopicPrivate, fmt.Sprintf("%s%s-%d-%d", e.Webhook.RetryPrefix(), e.Place.Topic, e.Place.Partition, e.Place.Offset)}
}

func (e WebhookOffsetsSaved) Route() Route {
	return Route{TopicPrivate, "webhook-offsets/" + string(e.Webhook)}
}
