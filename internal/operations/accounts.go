package operations

import (
	"context"
	"maps"
	"slices"

	"github.com/sendledger/sendledger/domain"
)

// AccountStatus is an account's state and limits. It holds nothing of its connection.
type AccountStatus struct {
	Account domain.AccountID    `json:"account"`
	Channel domain.Channel      `json:"channel"`
	State   domain.Health       `json:"state" enum:"active,paused,cooldown,disconnected"`
	Gates   []Gate              `json:"gates"`
	Bounces *domain.BounceCount `json:"bounces,omitempty" doc:"A mailbox's last seven days."`
	Warmup  *domain.Placement   `json:"warmup,omitempty" doc:"Where its warm-up mail of the last seven days arrived."`
}

// Accounts returns the state of some accounts, or of all.
func (w Workspace) Accounts(ctx context.Context, ids ...domain.AccountID) ([]AccountStatus, error) {
	current, err := w.Current(ctx)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		if _, err := find("account", current.Accounts, id); err != nil {
			return nil, err
		}
	}
	if len(ids) == 0 {
		ids = slices.Sorted(maps.Keys(current.Accounts))
	}
	loads, err := w.Node.Store.AccountLoads(ctx, w.ID, ids)
	if err != nil {
		return nil, err
	}
	now := w.Node.Clock.Now()
	statuses := make([]AccountStatus, len(ids))
	for i, id := range ids {
		account, state := current.Accounts[id], loads[id].State
		statuses[i] = AccountStatus{Account: id, Channel: account.Channel, State: state.Health(account, now)}
		if account.Channel == domain.ChannelEmail {
			statuses[i].Bounces = new(state.BouncesAt(now))
		}
		if account.Warmup > 0 {
			statuses[i].Warmup = new(state.Warmup.Placement(now))
		}
		for _, gate := range state.Gates(account, now, nil) {
			statuses[i].Gates = append(statuses[i].Gates, Gate{Gate: gate, Text: gate.Reason.Text()})
		}
	}
	return statuses, nil
}
