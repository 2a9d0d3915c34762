package projections

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/jackc/pgx/v5"

	"github.com/sendledger/sendledger/domain"
)

// States returns the stored machines of a topic by key. A key with no history is absent.
func (r Reader) States(ctx context.Context, topic domain.Topic, keys []string) (map[string]domain.Machine, error) {
	var (
		key   string
		state []byte
	)
	states := make(map[string]domain.Machine, len(keys))
	if len(keys) == 0 {
		return states, nil
	}
	err := r.each(ctx, "machine states", `SELECT key, state FROM machine_states WHERE topic = $1 AND key = ANY($2)`,
		[]any{topic, keys}, []any{&key, &state},
		func() error {
			states[key] = domain.NewMachine(topic)
			return json.Unmarshal(state, states[key])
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
	)
	err := r.each(ctx, "account states", `SELECT key, partition, state FROM machine_states WHERE topic = $1 AND partition = ANY($2)`,
		[]any{domain.TopicSends, partitions}, []any{&key, &partition, &state},
		func() error {
			entity := NewEntity(key, partition, &domain.AccountState{})
			entities = append(entities, entity)
			return json.Unmarshal(state, entity.Machine)
		})
	return entities, err
}

func queueStates(batch *pgx.Batch, topic domain.Topic, entities []*Entity) error {
	keys, partitions, states := make([]string, len(entities)), make([]int32, len(entities)), make([][]byte, len(entities))
	for i, entity := range entities {
		state, err := json.Marshal(entity.Machine)
		if err != nil {
			return fmt.Errorf("encode the state of %s: %w", entity.Key, err)
		}
		keys[i], partitions[i], states[i] = entity.Key, entity.Partition, state
	}
	batch.Queue(`
		INSERT INTO machine_states (topic, key, partition, state) SELECT $1, * FROM unnest($2::text[], $3::int[], $4::bytea[])
		ON CONFLICT (topic, key) DO UPDATE SET state = excluded.state`, topic, keys, partitions, states)
	return nil
}
