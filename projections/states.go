package projections

import (
	"context"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// States returns the stored machines of a topic by key. A key with no history is absent.
func (r Reader) States(ctx context.Context, topic domain.Topic, keys []string) (map[string]domain.Machine, error) {
	var (
		key     string
		state   []byte
		decoder stateDecoder
	)
	states := make(map[string]domain.Machine, len(keys))
	if len(keys) == 0 {
		return states, nil
	}
	err := r.each(ctx, "machine states", `SELECT key, state FROM machine_states WHERE topic = $1 AND key = ANY($2)`,
		[]any{topic, keys}, []any{&key, &state},
		func() error {
			states[key] = domain.NewMachine(topic)
			return decoder.decode(state, states[key])
		})
	return states, err
}

// StatesOf is States for entities of one workspace and one machine type.
func StatesOf[M domain.Machine, ID interface {
	comparable
	Route() domain.Route
}](ctx context.Context, r Reader, workspace domain.WorkspaceID, ids []ID) (map[ID]M, error) {
	var zero ID
	keys := make([]string, len(ids))
	for i, id := range ids {
		keys[i] = id.Route().Key(workspace)
	}
	machines, err := r.States(ctx, zero.Route().Topic, keys)
	states := make(map[ID]M, len(machines))
	for i, id := range ids {
		if state, ok := machines[keys[i]].(M); ok {
			states[id] = state
		}
	}
	return states, err
}

// AccountStates returns the states of all accounts in some partitions, by key.
func (r Reader) AccountStates(ctx context.Context, partitions []int32) ([]*Entity, error) {
	var (
		entities  []*Entity
		key       string
		partition int32
		state     []byte
		decoder   stateDecoder
	)
	err := r.each(ctx, "account states", `SELECT key, partition, state FROM machine_states WHERE topic = $1 AND partition = ANY($2)`,
		[]any{domain.TopicSends, partitions}, []any{&key, &partition, &state},
		func() error {
			entity := NewEntity(key, partition, &domain.AccountState{})
			entities = append(entities, entity)
			return decoder.decode(state, entity.Machine)
		})
	return entities, err
}

// EachState visits every machine of a workspace, in the order of topic and key.
func (r Reader) EachState(ctx context.Context, workspace domain.WorkspaceID, visit func(domain.Route, domain.Machine)) error {
	var (
		topic   domain.Topic
		key     string
		state   []byte
		decoder stateDecoder
	)
	// A zero is the character after the slash.
	return r.each(ctx, "machine states", `
		SELECT topic, key, state FROM machine_states WHERE topic = ANY($1) AND key > $2 || '/' AND key < $2 || '0' ORDER BY topic, key`,
		[]any{domain.Topics(), workspace}, []any{&topic, &key, &state},
		func() error {
			machine := domain.NewMachine(topic)
			err := decoder.decode(state, machine)
			visit(domain.Route{Topic: topic, Subject: key[len(workspace)+1:]}, machine)
			return err
		})
}

// EncodeStates prepares the entities' states for a commit. It fails if one cannot be stored,
// which a runner must know before the outputs leave. The machines must not change afterwards.
func EncodeStates(entities []*Entity) error {
	var encoder stateEncoder
	for _, entity := range entities {
		if entity.state != nil {
			continue
		}
		state, err := encoder.encode(entity.Machine)
		if err != nil {
			return fmt.Errorf("encode the state of %s: %w", entity.Key, err)
		}
		entity.state = state
	}
	return nil
}

type stateRow struct{ *Entity }

func (r *stateRow) candidate(sweep domain.Sweep) bool {
	contact, ok := r.Machine.(*domain.Contact)
	return ok && sweep.Wants(contact)
}

var stateColumns = columns[stateRow]{
	column(func(r *stateRow) string { return r.Key }),
	column(func(r *stateRow) int32 { return r.Partition }),
	column(func(r *stateRow) []byte { return r.state }),
	column(func(r *stateRow) int64 { return r.FirstOffset }),
	column(func(r *stateRow) bool { return r.candidate(domain.SweepLateAccepts) }),
	column(func(r *stateRow) bool { return r.candidate(domain.SweepStuckPostAccepts) }),
	column(func(r *stateRow) string { return string(r.journal) }),
}

func queueStates(batch *pgx.Batch, topic domain.Topic, entities []*Entity) error {
	if err := EncodeStates(entities); err != nil {
		return err
	}
	rows := make([]stateRow, len(entities))
	for i, entity := range entities {
		rows[i] = stateRow{entity}
	}
	// A trigger moves the start of a long journal to journal_pages.
	batch.Queue(`
		INSERT INTO machine_states AS m SELECT $8, * FROM unnest($1::text[], $2::int[], $3::bytea[], $4::bigint[], $5::boolean[],
			$6::boolean[], $7::text[])
		ON CONFLICT (topic, key) DO UPDATE SET
			state = excluded.state, late_accepts = excluded.late_accepts, stuck_post_accepts = excluded.stuck_post_accepts,
			journal = m.journal || excluded.journal`,
		append(stateColumns.arrays(rows), topic)...)
	for _, entity := range entities {
		entity.state = nil // A caller may step the machine again, and commit again.
	}
	return nil
}
