package schemas

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/goccy/go-json"

	"github.com/sendledger/sendledger/domain"
)

// ContentType is the media type of every record's value.
const ContentType = "application/cloudevents+json"

const (
	specVersion = "1.0"
	source      = "/sendledger"
	maxKeyBytes = 512
	// maxInputBytes keeps a machine's outputs, which quote its inputs, below what Kafka takes.
	maxInputBytes = 400 << 10
)

var (
	// ErrForeign marks a record that sendledger did not write. It is set aside.
	ErrForeign = errors.New("not a sendledger event")
	// ErrNewer marks an event from a later release. Passing over it could lose a
	// pause or a send, so its partition stops.
	ErrNewer = errors.New("written by a newer sendledger")
)

// Envelope is an event with its CloudEvents attributes.
type Envelope struct {
	domain.Input
	ID string
	// Rules is the version of the rules that decide the event. The machines read the Input's, which must be the same.
	Rules int
	// Cause is set on a machine's output, and nil on a fact or a request.
	Cause *domain.Cause
	// Operator names the token whose command appended a fact. No machine sees it, and no output has it.
	Operator string
}

// New wraps a fact or a request.
func New(workspace domain.WorkspaceID, now time.Time, event domain.Event) Envelope {
	return Envelope{
		Input: domain.Input{Workspace: workspace, Time: now.UTC().Truncate(time.Millisecond), Event: event, Rules: domain.RulesVersion},
		ID:    rand.Text(), Rules: domain.RulesVersion,
	}
}

// Outputs wraps what a machine decided about e, which lies at a partition and
// offset. Every attribute follows from the input, so a replay gives equal bytes.
func (e Envelope) Outputs(partition int32, offset int64, decision domain.Decision) []Envelope {
	outputs := make([]Envelope, len(decision.Events))
	for i, event := range decision.Events {
		cause := domain.Cause{Topic: e.Event.Route().Topic, Partition: partition, Offset: offset, Index: i}
		outputs[i] = Envelope{
			Input: domain.Input{Workspace: e.Workspace, Time: decision.Time, Event: event, Rules: e.Rules},
			ID:    cause.String(), Rules: e.Rules, Cause: &cause,
		}
	}
	return outputs
}

// Key is the event's record key.
func (e Envelope) Key() string { return e.Event.Route().Key(e.Workspace) }

type cloudEvent[Data any] struct {
	attributes
	Data Data `json:"data"`
}

type attributes struct {
	SpecVersion string             `json:"specversion"`
	ID          string             `json:"id"`
	Source      string             `json:"source"`
	Type        string             `json:"type"`
	Subject     string             `json:"subject"`
	Time        time.Time          `json:"time"`
	Workspace   domain.WorkspaceID `json:"workspace"`
	Rules       int                `json:"rules"`
	Cause       string             `json:"cause,omitempty"`
	Operator    string             `json:"operator,omitempty"`
}

// Encode returns the record value of an event.
func Encode(e Envelope) ([]byte, error) {
	wire := cloudEvent[domain.Event]{Data: e.Event, attributes: attributes{
		SpecVersion: specVersion, ID: e.ID, Source: source, Type: TypeOf(e.Event).Name,
		Subject: e.Event.Route().Subject, Time: e.Time, Workspace: e.Workspace, Rules: e.Rules, Operator: e.Operator,
	}}
	if wire.Type == "" {
		return nil, fmt.Errorf("encode %T: not a registered event type", e.Event)
	}
	if e.Cause != nil {
		wire.Cause = e.Cause.String()
	}
	return json.Marshal(wire)
}

var escapedNUL = regexp.MustCompile(`[^\\](\\\\)*\\u0000`)

// Decode reads a record value. Its error wraps [ErrForeign] or [ErrNewer].
func Decode(value []byte) (Envelope, error) {
	foreign := func(why string) (Envelope, error) { return Envelope{}, fmt.Errorf("%w: %s", ErrForeign, why) }

	wire, event := parse(value)
	if wire.SpecVersion != specVersion {
		return foreign("it is not a CloudEvent 1.0 in JSON")
	}
	if !strings.HasPrefix(wire.Type, typePrefix) || wire.Source != source {
		return foreign("its type or source belongs to another system")
	}
	if _, known := typeByName[wire.Type]; !known {
		return Envelope{}, fmt.Errorf("%w: unknown event type %.100q", ErrNewer, wire.Type)
	}
	if wire.Rules > domain.RulesVersion {
		return Envelope{}, fmt.Errorf("%w: rules version %d, and this release knows %d", ErrNewer, wire.Rules, domain.RulesVersion)
	}
	if wire.ID == "" || wire.Workspace == "" || wire.Rules < 1 || wire.Time.Unix() <= 0 {
		return foreign("it lacks an id, a workspace, a rules version or a time")
	}
	// PostgreSQL cannot store a NUL, so one would fail its batch for ever.
	if bytes.Contains(value, []byte(`\u0000`)) && escapedNUL.Match(value) {
		return foreign("it contains a NUL character")
	}
	if !utf8.Valid(value) {
		return foreign("it is not UTF-8")
	}
	if event == nil {
		return foreign("its data does not fit " + wire.Type)
	}

	input := domain.Input{Workspace: wire.Workspace, Time: wire.Time.UTC(), Event: event, Rules: wire.Rules}
	e := Envelope{Input: input, ID: wire.ID, Rules: wire.Rules, Operator: wire.Operator}
	if wire.Cause != "" {
		cause, err := domain.ParseCause(wire.Cause)
		if err != nil {
			return foreign("its cause is malformed")
		}
		e.Cause = &cause
	}
	return e, nil
}

// parse returns as much of a record as it can read. It guesses the type from the
// text, which spares a second pass over all that [Encode] wrote.
func parse(value []byte) (wire attributes, event domain.Event) {
	_, guess, _ := bytes.Cut(value, []byte(`"type":"`))
	guess, _, _ = bytes.Cut(guess, []byte(`"`))
	if eventType, known := typeByName[string(guess)]; known {
		wire, event = eventType.decode(value)
		if wire.Type == eventType.Name {
			return wire, event
		}
	}
	var alone attributes
	if json.Unmarshal(value, &alone) != nil {
		return attributes{}, nil
	}
	if eventType, known := typeByName[alone.Type]; known {
		_, event = eventType.decode(value)
	}
	return alone, event
}

// DecodeRecord is [Decode], and also checks that the event is on its own topic under its own key.
func DecodeRecord(topic domain.Topic, key, value []byte) (Envelope, error) {
	if value == nil && string(key) == GapKey {
		return Envelope{}, ErrGap
	}
	e, err := Decode(value)
	if err == nil && (e.Event.Route().Topic != topic || e.Key() != string(key) || len(key) > maxKeyBytes) {
		return Envelope{}, fmt.Errorf("%w: %s is on the wrong topic or under the wrong key", ErrForeign, TypeOf(e.Event).Name)
	}
	if err == nil && len(value) > maxInputBytes && e.Cause == nil && domain.NewMachine(topic) != nil {
		return Envelope{}, fmt.Errorf("%w: it is larger than %d bytes", ErrForeign, maxInputBytes)
	}
	return e, err
}
