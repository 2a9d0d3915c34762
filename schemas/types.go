// Package schemas is the wire format: every event as a CloudEvent 1.0 in
// structured JSON. The data of each is a type of package domain.
package schemas

import (
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-json"

	"github.com/sendledger/sendledger/domain"
)

const typePrefix = "sendledger."

// EventType describes one kind of event.
type EventType struct {
	// Name is the CloudEvents type. It ends in its version.
	Name  string
	Topic domain.Topic
	// Decision marks an event that only a machine emits.
	Decision bool
	// Notice marks a decision that no machine takes as input.
	Notice bool
	// Data is the Go type of the event's data.
	Data reflect.Type
	// decode reads a whole record as this type. The event is nil if its data does not fit.
	decode func(value []byte) (attributes, domain.Event)
}

// ShortName is the name without its prefix and version, such as send.delivered.
func (t EventType) ShortName() string {
	return t.Name[len(typePrefix):strings.LastIndex(t.Name, ".")]
}

func fact[E domain.Event](name string) EventType {
	var zero E
	return EventType{
		Name: typePrefix + name, Topic: zero.Route().Topic, Data: reflect.TypeFor[E](),
		decode: func(value []byte) (attributes, domain.Event) {
			var wire cloudEvent[*E]
			if err := json.Unmarshal(value, &wire); err != nil || wire.Data == nil {
				return attributes{}, nil
			}
			return wire.attributes, *wire.Data
		},
	}
}

func decision[E domain.Event](name string) EventType {
	eventType := fact[E](name)
	eventType.Decision = true
	return eventType
}

func notice[E domain.Event](name string) EventType {
	eventType := decision[E](name)
	eventType.Notice = true
	return eventType
}

// EventTypes lists every event that this release reads and writes.
func EventTypes() []EventType {
	return slices.Concat(
		commonTypes(), mailTypes(), linkedInTypes(), reminderTypes(), webhookTypes(), conversationTypes(), answerTypes(),
		correctionTypes(),
	)
}

// commonTypes lists the events that belong to no one channel.
func commonTypes() []EventType {
	return []EventType{
		fact[domain.LogCreated]("log.created.v1"),
		fact[domain.CampaignRevised]("campaign.revised.v1"),
		fact[domain.CampaignPaused]("campaign.paused.v1"),
		fact[domain.CampaignResumed]("campaign.resumed.v1"),
		fact[domain.AccountRevised]("account.revised.v1"),
		fact[domain.AccountPaused]("account.paused.v1"),
		fact[domain.AccountResumed]("account.resumed.v1"),
		fact[domain.DomainsSuppressed]("domains.suppressed.v1"),
		fact[domain.SweepRecorded]("sweep.recorded.v1"),
		fact[domain.BackupRestored]("backup.restored.v1"),
		fact[domain.SendingReleased]("sending.released.v1"),
		fact[domain.ClockConfirmed]("clock.confirmed.v1"),
		fact[domain.CatalogRewound]("catalog.rewound.v1"),
		fact[domain.LogRepaired]("log.repaired.v1"),
		notice[domain.GateClosed]("gate.closed.v1"),
		notice[domain.GateOpened]("gate.opened.v1"),

		fact[domain.PersonSaved]("person.saved.v1"),
		fact[domain.RefusalSaved]("refusal.saved.v1"),
		fact[domain.ErasureFinished]("erasure.finished.v1"),
		fact[domain.ContentSaved]("content.saved.v1"),
		fact[domain.TokenSaved]("token.saved.v1"),
		fact[domain.EntrySaved]("entry.saved.v1"),
		fact[domain.ConnectionSaved]("connection.saved.v1"),

		fact[domain.ContactEnrolled]("contact.enrolled.v1"),
		fact[domain.ContactUpdated]("contact.updated.v1"),
		fact[domain.ContactReplied]("contact.replied.v1"),
		fact[domain.ContactSuppressed]("contact.suppressed.v1"),
		fact[domain.ContactRemoved]("contact.removed.v1"),
		fact[domain.ContactPaused]("contact.paused.v1"),
		fact[domain.ContactResumed]("contact.resumed.v1"),
		fact[domain.ContactHeld]("contact.held.v1"),
		fact[domain.MailReturned]("mail.returned.v1"),
		fact[domain.StepRequested]("step.requested.v1"),
		fact[domain.StepRetried]("step.retried.v1"),
		decision[domain.StepRecalled]("step.recalled.v1"),
		fact[domain.StepHeld]("step.held.v1"),
		fact[domain.EnrollmentRefreshed]("enrollment.refreshed.v1"),
		fact[domain.EnrollmentDescribed]("enrollment.described.v1"),
		fact[domain.ColleagueReplied]("colleague.replied.v1"),
		decision[domain.SlotDenied]("slot.denied.v1"),
		decision[domain.SendDelivered]("send.delivered.v1"),
		decision[domain.SendRefused]("send.refused.v1"),
		decision[domain.SendExpired]("send.expired.v1"),
		decision[domain.SendUnconfirmed]("send.unconfirmed.v1"),
		fact[domain.SendSettled]("send.settled.v1"),
		fact[domain.ContactRewound]("contact.rewound.v1"),
		fact[domain.ContactRestored]("contact.restored.v1"),
		notice[domain.StepSkipped]("step.skipped.v1"),
		notice[domain.EnrollmentEnded]("enrollment.ended.v1"),

		decision[domain.SlotRequested]("slot.requested.v1"),
		decision[domain.SlotReleased]("slot.released.v1"),
		fact[domain.LedgerRewound]("ledger.rewound.v1"),
		decision[domain.SlotsCarried]("slots.carried.v1"),
		fact[domain.LedgerRestored]("ledger.restored.v1"),

		decision[domain.SlotGranted]("slot.granted.v1"),
		fact[domain.JobWithdrawn]("job.withdrawn.v1"),
		fact[domain.SendClaimed]("send.claimed.v1"),
		fact[domain.SendReported]("send.reported.v1"),
		fact[domain.ConnectionReported]("connection.reported.v1"),
		decision[domain.ReturnCounted]("return.counted.v1"),
		fact[domain.AccountRewound]("account.rewound.v1"),
		fact[domain.AccountRestored]("account.restored.v1"),
		notice[domain.ClaimAccepted]("claim.accepted.v1"),
		notice[domain.ClaimRefused]("claim.refused.v1"),
		notice[domain.BreakerOpened]("breaker.opened.v1"),
	}
}

var typeByName, typeByData = indexTypes()

func indexTypes() (map[string]EventType, map[reflect.Type]EventType) {
	byName, byData := map[string]EventType{}, map[reflect.Type]EventType{}
	for _, eventType := range EventTypes() {
		byName[eventType.Name], byData[eventType.Data] = eventType, eventType
	}
	return byName, byData
}

// TypeOf returns an event's type. Its Name is empty for one that is not registered.
func TypeOf(event domain.Event) EventType { return typeByData[reflect.TypeOf(event)] }
