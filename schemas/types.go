// Package schemas is the wire format: every event as a CloudEvent 1.0 in
// structured JSON. The data of each is a type of package domain.
package schemas

import (
	"encoding/json"
	"reflect"

	"github.com/sendledger/sendledger/domain"
)

const typePrefix = "sendledger."

// EventType describes one kind of event.
type EventType struct {
	// Name is the CloudEvents type. It ends in its version.
	Name  string
	Topic domain.Topic
	// Notice marks a record of a decision that no machine takes as input.
	Notice bool
	// Data is the Go type of the event's data.
	Data   reflect.Type
	decode func([]byte) (domain.Event, error)
}

func input[E domain.Event](name string) EventType {
	var zero E
	return EventType{
		Name: typePrefix + name, Topic: zero.Route().Topic, Data: reflect.TypeFor[E](),
		decode: func(data []byte) (domain.Event, error) {
			var event E
			err := json.Unmarshal(data, &event)
			return event, err
		},
	}
}

func notice[E domain.Event](name string) EventType {
	eventType := input[E](name)
	eventType.Notice = true
	return eventType
}

// EventTypes lists every event that this release reads and writes.
func EventTypes() []EventType {
	return []EventType{
		input[domain.LogCreated]("log.created.v1"),
		input[domain.CampaignRevised]("campaign.revised.v1"),
		input[domain.CampaignPaused]("campaign.paused.v1"),
		input[domain.CampaignResumed]("campaign.resumed.v1"),
		input[domain.AccountRevised]("account.revised.v1"),
		input[domain.AccountPaused]("account.paused.v1"),
		input[domain.AccountResumed]("account.resumed.v1"),
		input[domain.SweepRecorded]("sweep.recorded.v1"),
		notice[domain.GateClosed]("gate.closed.v1"),
		notice[domain.GateOpened]("gate.opened.v1"),

		input[domain.PersonSaved]("person.saved.v1"),
		input[domain.MemberSaved]("member.saved.v1"),
		input[domain.ReplySaved]("reply.saved.v1"),
		input[domain.ContentSaved]("content.saved.v1"),
		input[domain.ConnectionSaved]("connection.saved.v1"),

		input[domain.ContactEnrolled]("contact.enrolled.v1"),
		input[domain.ContactUpdated]("contact.updated.v1"),
		input[domain.ContactConnected]("contact.connected.v1"),
		input[domain.ContactReplied]("contact.replied.v1"),
		input[domain.ContactSuppressed]("contact.suppressed.v1"),
		input[domain.StepRequested]("step.requested.v1"),
		input[domain.StepHeld]("step.held.v1"),
		input[domain.EnrollmentRefreshed]("enrollment.refreshed.v1"),
		input[domain.SlotDenied]("slot.denied.v1"),
		input[domain.SendDelivered]("send.delivered.v1"),
		input[domain.SendRefused]("send.refused.v1"),
		input[domain.SendExpired]("send.expired.v1"),
		input[domain.SendUnconfirmed]("send.unconfirmed.v1"),
		input[domain.SendSettled]("send.settled.v1"),
		notice[domain.StepSkipped]("step.skipped.v1"),
		notice[domain.InviteAccepted]("invite.accepted.v1"),
		notice[domain.InviteTimedOut]("invite.timed_out.v1"),
		notice[domain.EnrollmentEnded]("enrollment.ended.v1"),

		input[domain.SlotRequested]("slot.requested.v1"),
		input[domain.SlotReleased]("slot.released.v1"),

		input[domain.SlotGranted]("slot.granted.v1"),
		input[domain.JobWithdrawn]("job.withdrawn.v1"),
		input[domain.SendClaimed]("send.claimed.v1"),
		input[domain.SendReported]("send.reported.v1"),
		input[domain.ConnectionReported]("connection.reported.v1"),
		input[domain.ReadStarted]("read.started.v1"),
		input[domain.ReadRefused]("read.refused.v1"),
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
