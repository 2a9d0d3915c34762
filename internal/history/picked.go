package history

import (
	"context"
	"slices"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
)

// nearby is how far apart two records may lie and still be cheaper to read in one go.
const nearby = 64

// Picked is a source that passes over most of a log. It reads around some places, and all from a tail on.
type Picked struct {
	Source
	Places []domain.RecordPlace
	Tail   eventlog.Offsets
}

// Scan implements [Source].
func (p Picked) Scan(ctx context.Context, from, ends eventlog.Offsets, visit func(eventlog.Partition, *kgo.Record) bool) error {
	more := true
	for partition, end := range ends {
		for _, run := range p.runs(partition, end) {
			first, last := eventlog.Offsets{partition: max(run[0], from[partition])}, eventlog.Offsets{partition: min(run[1], end)}
			err := p.Source.Scan(ctx, first, last, func(partition eventlog.Partition, record *kgo.Record) bool {
				more = visit(partition, record)
				return more
			})
			if err != nil || !more {
				return err
			}
		}
	}
	return nil
}

// runs returns the first offset of each read of a partition, and the one after its last.
func (p Picked) runs(partition eventlog.Partition, end int64) (runs [][2]int64) {
	var offsets []int64
	for _, place := range p.Places {
		if place.Topic == partition.Topic && place.Partition == partition.Index && place.Offset < p.Tail[partition] {
			offsets = append(offsets, place.Offset)
		}
	}
	slices.Sort(offsets)
	for _, offset := range offsets {
		if last := len(runs) - 1; last >= 0 && offset < runs[last][1]+nearby {
			runs[last][1] = offset + 1
		} else {
			runs = append(runs, [2]int64{offset, offset + 1})
		}
	}
	return append(runs, [2]int64{p.Tail[partition], end})
}
