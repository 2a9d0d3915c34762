package query

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// AccountStatus is an account's state and limits. It holds nothing of its connection.
type AccountStatus struct {
	Account domain.AccountID    `json:"account"`
	Channel domain.Channel      `json:"channel"`
	State   domain.Health       `json:"state" enum:"active,paused,cooldown,disconnected"`
	Gates   []Gate              `json:"gates"`
	Gap     domain.Gap          `json:"gap,omitzero" doc:"The pause between its sends."`
	Bounces *domain.BounceCount `json:"bounces,omitempty" doc:"A mailbox's last seven days."`
	Warmup  *domain.Placement   `json:"warmup,omitempty" doc:"Where its warm-up mail of the last seven days arrived."`
}

// List returns the state of some accounts, or of all.
func (q Accounts) List(ctx context.Context, ids ...domain.AccountID) ([]AccountStatus, error) {
	current, err := q.view.Current(ctx)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		if _, err := operations.Find("account", current.Accounts, id); err != nil {
			return nil, err
		}
	}
	if len(ids) == 0 {
		ids = slices.Sorted(maps.Keys(current.Accounts))
	}
	loads, err := q.view.Store.AccountLoads(ctx, q.view.Workspace, ids)
	if err != nil {
		return nil, err
	}
	return accountStatuses(ctx, q.view, current, ids, loads, q.view.Clock.Now())
}

func accountStatuses(
	ctx context.Context, view operations.View, current domain.Workspace,
	ids []domain.AccountID, loads map[domain.AccountID]domain.AccountLoad, now time.Time,
) ([]AccountStatus, error) {
	statuses := make([]AccountStatus, len(ids))
	for i, id := range ids {
		account, state := current.Accounts[id], loads[id].State
		statuses[i] = AccountStatus{Account: id, Channel: account.Channel, State: state.Health(account, now), Gap: account.Gap}
		if account.Channel == domain.ChannelEmail {
			statuses[i].Bounces = new(state.BouncesAt(now))
		}
		if account.Warmup > 0 {
			statuses[i].Warmup = new(state.Warmup.Placement(now))
		}
		for _, gate := range append(state.RetryGates(account, now), state.Gates(account, now, nil)...) {
			statuses[i].Gates = append(statuses[i].Gates, Gate{Gate: gate, Text: gate.Reason.Text()})
		}
		if err := quoteProviders(ctx, view.Store, view.Workspace, loads, statuses[i].Gates); err != nil {
			return nil, err
		}
	}
	return statuses, nil
}

// RampCurve returns an account's daily limit from the start of its ramp to a week past its end, as it stands today.
// A ramp that follows use is drawn as if every day had sends.
func (q Accounts) RampCurve(ctx context.Context, account *domain.Account) (first domain.Day, limits []int, err error) {
	states, err := projections.StatesOf[*domain.AccountState](ctx, q.view.Store, q.view.Workspace, []domain.AccountID{account.ID})
	if err != nil || account.Ramp == nil {
		return first, nil, err
	}
	state := cmp.Or(states[account.ID], &domain.AccountState{})
	first, action := account.Ramp.Since, account.Channel.Actions()[0]
	if now := q.view.Clock.Now(); account.RampFollowsUse {
		steady, ramp := *account, *account.Ramp
		ramp.Since = domain.DayOf(now.AddDate(0, 0, -state.RampSteps(account, now)))
		steady.Ramp, steady.RampFollowsUse = &ramp, false
		first, account, state = ramp.Since, &steady, &domain.AccountState{}
	}
	for day, full := first, 0; full < 7; day++ {
		limit, reason, _ := state.LimitOn(account, day, action)
		limits = append(limits, limit)
		if reason != domain.ReasonAccountRamp {
			full++
		}
	}
	return first, limits, nil
}
