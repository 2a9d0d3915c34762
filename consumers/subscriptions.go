package consumers

import (
	"context"

	"github.com/sendledger/sendledger/consumers/internal/subscriptions"
	"github.com/sendledger/sendledger/consumers/webhooks"
)

// Deliveries returns the service that carries outgoing webhooks.
func (n Node) Deliveries() webhooks.Service {
	return webhooks.Service{Log: n.Log, Clock: n.Clock, Logger: n.Logger, Store: n.Store, Progress: n.Progress}
}

// Subscriptions keeps one delivery running for each enabled webhook in the catalog.
type Subscriptions struct{ service *subscriptions.Subscriptions }

// NewSubscriptions returns Subscriptions that are not yet running.
func NewSubscriptions(node Node) *Subscriptions {
	return &Subscriptions{subscriptions.New(subscriptions.Deps{
		Env: node.env(), NodeID: node.ID, Catalog: node.projectedCatalog, Log: node, Store: node.Store, Credentials: node,
		Deliver: node.Deliveries().Run,
	})}
}

// Run delivers until ctx ends.
func (s *Subscriptions) Run(ctx context.Context) { s.service.Run(ctx) }
