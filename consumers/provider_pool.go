package consumers

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// Dial returns the provider of a connection.
type Dial func(providers.Connection, *slog.Logger) (providers.Provider, error)

// unusableError says that trying again will not help until the account is applied again.
type unusableError struct{ error }

// Connection returns an account's address and credentials.
func (n Node) Connection(ctx context.Context, workspace domain.WorkspaceID, id domain.AccountID) (providers.Connection, error) {
	sealed, err := n.Store.Connection(ctx, workspace, id)
	if errors.Is(err, projections.ErrNotFound) {
		err = unusableError{errors.New("the account's connection is missing: apply it again")}
	}
	if err != nil {
		return providers.Connection{}, err
	}
	connection, err := providers.Unseal(n.Keys, workspace, id, sealed)
	if err != nil {
		return connection, unusableError{err}
	}
	return connection, nil
}

// providerPool keeps one provider for each account, so that connections are
// reused. It belongs to one goroutine.
type providerPool struct {
	node    Node
	dial    Dial
	open    map[string]pooledProvider
	closing sync.WaitGroup
}

type pooledProvider struct {
	providers.Provider
	connection string
}

func (p *providerPool) get(ctx context.Context, account *domain.Account) (providers.Provider, error) {
	key := account.ID.Route().Key(account.Workspace)
	old, found := p.open[key]
	if found && old.connection == account.Connection {
		return old.Provider, nil
	}
	connection, err := p.node.Connection(ctx, account.Workspace, account.ID)
	if err != nil {
		return nil, err
	}
	provider, err := p.dial(connection, p.node.Logger.With("account", account.ID))
	if err != nil {
		return nil, unusableError{err}
	}
	if found {
		p.closing.Go(old.Close)
	}
	if p.open == nil {
		p.open = map[string]pooledProvider{}
	}
	p.open[key] = pooledProvider{provider, account.Connection}
	return provider, nil
}

func (p *providerPool) close() {
	for _, provider := range p.open {
		p.closing.Go(provider.Close)
	}
	p.closing.Wait()
}
