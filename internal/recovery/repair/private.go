package repair

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/schemas"
)

var privatePartition = eventlog.Partition{Topic: domain.TopicPrivate}

// lastRecord is a private key's last surviving record.
type lastRecord struct {
	offset int64
	// content is zero for a tombstone.
	content [sha256.Size]byte
}

// fingerprint hashes as much of a private event as PostgreSQL keeps exactly.
func fingerprint(event domain.Event) [sha256.Size]byte {
	switch e := event.(type) {
	case domain.PersonSaved:
		e.Former = nil
		event = e
	case domain.ReplySaved:
		e.At = time.Time{}
		event = e
	}
	content, _ := json.Marshal(event) //nolint:errchkjson // It was decoded from JSON.
	return sha256.Sum256(content)
}

// restorePrivate saves again what the private topic has lost, and recovers the opt-outs that only it still shows.
func (p *planner) restorePrivate(ctx context.Context) error {
	last := map[Key]lastRecord{}
	refusals := newRefusals(p)
	err := p.log.Scan(
		ctx,
		nil,
		eventlog.Offsets{privatePartition: p.surviving[privatePartition]},
		func(_ eventlog.Partition, record *kgo.Record) bool {
			workspace, subject, _ := strings.Cut(string(record.Key), "/")
			key := Key{domain.WorkspaceID(workspace), domain.Route{Topic: domain.TopicPrivate, Subject: subject}}
			if record.Value == nil {
				last[key] = lastRecord{offset: record.Offset}
			} else if envelope, err := schemas.DecodeRecord(domain.TopicPrivate, record.Key, record.Value); err == nil {
				last[key] = lastRecord{record.Offset, fingerprint(envelope.Event)}
				refusals.recover(envelope.Input)
			}
			return true
		},
	)
	if err != nil {
		return err
	}

	// PostgreSQL knows better only of a key whose last record lies before a loss that it has read into.
	var readUpTo int64
	for _, loss := range p.Losses {
		if read := p.cursors[privatePartition].Next; loss.Topic == domain.TopicPrivate && read > loss.From {
			readUpTo = max(readUpTo, min(read, loss.To))
		}
	}
	if readUpTo == 0 {
		return nil
	}
	err = p.database.Private(ctx, func(in domain.Input) {
		key := Key{in.Workspace, in.Event.Route()}
		record, survives := last[key]
		delete(last, key)
		if !survives || (record.offset < readUpTo && record.content != fingerprint(in.Event)) {
			p.Private++
			p.Events = append(p.Events, schemas.New(in.Workspace, domain.Sooner(in.Time, p.now), in.Event))
			refusals.recover(in)
		}
	})
	for _, key := range keysOf(last) {
		kind, _, _ := strings.Cut(key.Subject, "/")
		erasable := slices.Contains([]string{"contact", "member", "entry", "reply", "text", "mail", "refusal", "seat-ids", "lift"}, kind)
		if record := last[key]; erasable && record.offset < readUpTo && record.content != [sha256.Size]byte{} {
			p.Erasures = append(p.Erasures, key)
		}
	}
	return err
}
