package webhooks

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/schemas"
)

// event is a record that an endpoint is owed.
type event struct {
	id, kind string
	body     []byte
	place    domain.RecordPlace
	envelope schemas.Envelope
	// appendedAt is its record's timestamp, by the machine's own clock. It is zero for a try that is not the first.
	appendedAt time.Time
}

func newEvent(envelope schemas.Envelope, body []byte, place domain.RecordPlace) event {
	return event{id: envelope.ID, kind: schemas.TypeOf(envelope.Event).Name, body: body, place: place, envelope: envelope}
}

// errEventLost says that a place no longer holds its event, as after the repair of a damaged log.
var errEventLost = errors.New("the event is no longer on the log")

// readEvent reads an event again for another try.
func (s Service) readEvent(ctx context.Context, workspace domain.WorkspaceID, place domain.RecordPlace, id string) (event, error) {
	ctx, cancel := context.WithTimeout(ctx, logTimeout)
	defer cancel()
	partition := eventlog.Partition{Topic: place.Topic, Index: place.Partition}
	ends, err := s.Log.Ends(ctx, place.Topic)
	var body []byte
	if err == nil {
		from, upTo := eventlog.Offsets{partition: place.Offset}, eventlog.Offsets{partition: min(place.Offset+1, ends[partition])}
		err = s.Log.Scan(ctx, from, upTo, func(_ eventlog.Partition, record *kgo.Record) bool {
			body = record.Value
			return false
		})
	}
	if err != nil {
		return event{}, fmt.Errorf("read an event for another try: %w", err)
	}
	return eventIn(body, workspace, place, id)
}

// eventIn decodes a record, if it is the workspace's event with that id. A retry that has no id goes by the workspace alone.
func eventIn(body []byte, workspace domain.WorkspaceID, place domain.RecordPlace, id string) (event, error) {
	envelope, err := schemas.Decode(body)
	switch {
	case errors.Is(err, schemas.ErrNewer):
		return event{}, err
	case err != nil || envelope.Workspace != workspace || (id != "" && envelope.ID != id):
		return event{}, errEventLost
	}
	return newEvent(envelope, body, place), nil
}
