package runner

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/machine"
	"github.com/sendledger/sendledger/projections"
	"github.com/sendledger/sendledger/schemas"
)

// batch is the records of one poll on their way through a topic's machine. It does no I/O.
type batch struct {
	projections.Changes
	inputs  []input
	notices []notice
	outputs []schemas.Envelope
	// indexed counts the notices that are on the pages.
	indexed int
}

type input struct {
	schemas.Envelope
	partition int32
	offset    int64
}

// notice is for no machine, but a timeline lists it. It was read after some of the inputs.
type notice struct {
	input
	after int
}

// indexNotices keeps the pages in the order of the log, so that they do not depend on where a batch ends.
func (b *batch) indexNotices(inputs int) {
	for ; b.indexed < len(b.notices) && b.notices[b.indexed].after <= inputs; b.indexed++ {
		n := b.notices[b.indexed]
		b.Pages.NoteRecord(n.Input, n.place(), nil, domain.Decision{})
	}
}

func (in input) place() domain.RecordPlace {
	return domain.RecordPlace{Topic: in.Event.Route().Topic, Partition: in.partition, Offset: in.offset}
}

// readBatch decodes records and moves the cursors past them. It drops repeats,
// sets foreign records aside, and stops a partition at an event that is too new.
func readBatch(topic domain.Topic, records []*kgo.Record, cursors map[int32]projections.Cursor) *batch {
	b := &batch{Changes: projections.Changes{Topic: topic}, inputs: make([]input, 0, len(records))}
	moves := map[int32]*projections.Move{}
	for _, record := range records {
		cursor, owned := cursors[record.Partition]
		if !owned || record.Offset < cursor.Next {
			continue
		}
		move := moves[record.Partition]
		if move == nil {
			cursor.Marks, cursor.Halted = maps.Clone(cursor.Marks), ""
			move = &projections.Move{From: cursor.Next, To: cursor}
			moves[record.Partition] = move
		}
		if move.To.Halted == "" {
			b.read(record, &move.To)
		}
	}
	for _, move := range moves {
		b.Moves = append(b.Moves, *move)
	}
	// Cursors are locked in this order.
	slices.SortFunc(b.Moves, func(a, b projections.Move) int { return cmp.Compare(a.To.Partition, b.To.Partition) })
	return b
}

func (b *batch) read(record *kgo.Record, cursor *projections.Cursor) {
	if b.Topic == domain.TopicPrivate && erases(record) {
		cursor.Next, b.Facts = record.Offset+1, append(b.Facts, projections.Fact{Erased: string(record.Key)})
		return
	}
	envelope, err := schemas.DecodeRecord(b.Topic, record.Key, record.Value)
	if errors.Is(err, schemas.ErrNewer) {
		cursor.Halted = fmt.Sprintf("the event at offset %d was %v; upgrade this node", record.Offset, err)
		return
	}
	cursor.Next = record.Offset + 1
	switch {
	case record.Attrs.IsControl() || errors.Is(err, schemas.ErrGap):
	case err != nil:
		b.setAside(record.Partition, record.Offset, err)
	case envelope.Cause != nil && !cursor.Marks.Admit(*envelope.Cause):
	case schemas.TypeOf(envelope.Event).Notice:
		b.notices = append(b.notices, notice{input{envelope, record.Partition, record.Offset}, len(b.inputs)})
	case b.Topic == domain.TopicCatalog || b.Topic == domain.TopicPrivate:
		b.Facts = append(b.Facts, projections.Fact{Envelope: envelope, Offset: record.Offset, Value: record.Value})
	default:
		b.inputs = append(b.inputs, input{envelope, record.Partition, record.Offset})
	}
}

// erases reports whether a private record is a tombstone, under a key that PostgreSQL can look up.
func erases(record *kgo.Record) bool {
	return record.Value == nil && utf8.Valid(record.Key) && !bytes.ContainsRune(record.Key, 0) && string(record.Key) != schemas.GapKey
}

func (b *batch) setAside(partition int32, offset int64, why error) {
	b.SetAside = append(b.SetAside, projections.SetAside{Topic: b.Topic, Partition: partition, Offset: offset, Reason: why.Error()})
}

// needs returns the keys of the states that the inputs go to, and the newest revision that they name.
func (b *batch) needs() (keys []string, revision domain.Revision) {
	for _, in := range b.inputs {
		keys = append(keys, in.Key())
		if namer, ok := in.Event.(domain.RevisionNamer); ok {
			revision = max(revision, namer.NamedRevision())
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys), revision
}

// decide steps the machines, whose states it loads. Inputs below a partition's emitFrom
// are being read again for a rebuild: their outputs are on the log already.
func (b *batch) decide(load func() (map[string]domain.Machine, error), catalog *domain.Catalog, emitFrom map[int32]int64) error {
	foreign := len(b.SetAside)
	states, err := load()
	if err != nil || b.step(states, catalog, emitFrom, stepInPlace) == nil {
		return err
	}
	// Some input has spoilt its machine. The slow way sets that one aside, and keeps the others.
	b.Entities, b.outputs, b.SetAside = nil, nil, b.SetAside[:foreign]
	b.Pages, b.indexed = projections.Pages{}, 0
	states, err = load()
	if err != nil {
		return err
	}
	return b.step(states, catalog, emitFrom, stepCopy)
}

// stepper gives an entity an input. An error sets the input aside; spoilt says that the entity is no longer of use.
type stepper func(*projections.Entity, domain.Input, *domain.Catalog) (decision domain.Decision, spoilt bool, err error)

func stepInPlace(entity *projections.Entity, in domain.Input, catalog *domain.Catalog) (domain.Decision, bool, error) {
	decision, err := machine.Step(entity.Machine, in, catalog)
	return decision, errors.Is(err, machine.ErrCrashed), err
}

func stepCopy(entity *projections.Entity, in domain.Input, catalog *domain.Catalog) (decision domain.Decision, _ bool, err error) {
	entity.Machine, decision, err = machine.StepCopy(entity.Machine, in, catalog)
	return decision, false, err
}

func (b *batch) step(states map[string]domain.Machine, catalog *domain.Catalog, emitFrom map[int32]int64, step stepper) error {
	entities := map[string]*projections.Entity{}
	for i, in := range b.inputs {
		b.indexNotices(i)
		key := in.Key()
		entity := entities[key]
		if entity == nil {
			state := states[key]
			if state == nil {
				state = domain.NewMachine(b.Topic)
			}
			entity = projections.NewEntity(key, in.partition, state)
			entity.FirstOffset = in.offset
			entities[key], b.Entities = entity, append(b.Entities, entity)
		}
		decision, spoilt, err := step(entity, in.Input, catalog)
		if spoilt {
			return err
		}
		if err != nil {
			b.setAside(in.partition, in.offset, err)
			entity.NoteTime(in.Time)
			b.Pages.NoteRecord(in.Input, in.place(), entity.Machine, domain.Decision{})
			continue
		}
		entity.NoteBy(in.Operator, in.Event, decision)
		b.Pages.NoteRecord(in.Input, in.place(), entity.Machine, decision)
		b.Pages.NoteGates(in.Input, entity.Machine, decision, catalog)
		if in.offset >= emitFrom[in.partition] {
			b.outputs = append(b.outputs, in.Outputs(in.partition, in.offset, decision)...)
		}
	}
	// Rows that are written in key order find their index pages at hand.
	slices.SortFunc(b.Entities, func(a, b *projections.Entity) int { return cmp.Compare(a.Key, b.Key) })
	return projections.EncodeStates(b.Entities)
}
