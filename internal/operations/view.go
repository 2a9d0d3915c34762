package operations

import (
	"context"

	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/consumers/webhooks"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/platform/keyring"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/projections"
)

// View is the read-only side of a node, bound to a scope. It keeps the node private, so whoever has only a View
// cannot append to the log or write to a store.
type View struct {
	Scope
	Store projections.Reader
	Log   history.Source
	Clock clock.Clock
	Keys  *keyring.Keyring
	Probe Probe

	node consumers.Node
}

// NewView returns a scope's view of a node.
func NewView(node consumers.Node, scope Scope) View {
	return View{
		Scope: scope, Store: node.Store.Reader, Log: node.Log, Clock: node.Clock, Keys: node.Keys,
		Probe: Probe{node: node, workspace: scope.Workspace}, node: node,
	}
}

// Snapshot runs several reads on one state of the projections.
func (v View) Snapshot(ctx context.Context, read func(projections.Reader) error) error {
	return v.node.Store.Snapshot(ctx, read)
}

// Catalog returns the catalog of all workspaces, as projected. It needs no Kafka.
func (v View) Catalog(ctx context.Context) (*domain.Catalog, error) { return v.node.Store.Catalog(ctx) }

// CurrentCatalog is [View.Catalog] with everything that is on the log now.
func (v View) CurrentCatalog(ctx context.Context) (*domain.Catalog, error) {
	return v.node.CurrentCatalog(ctx)
}

// CatchUp waits until the projections show all that is on some topics now. After any later read,
// confirm says whether a rebuild has emptied them since.
func (v View) CatchUp(ctx context.Context, topics ...domain.Topic) (confirm func(context.Context) error, err error) {
	fence, err := v.node.CatchUp(ctx, topics...)
	return fence.Confirm, err
}

// Connection returns an account's settings for its provider, secrets included.
func (v View) Connection(ctx context.Context, id domain.AccountID) (providers.Connection, error) {
	return v.node.Connection(ctx, v.Workspace, id)
}

// Pairing returns the last answer to a request to pair a WhatsApp account.
func (v View) Pairing(ctx context.Context, id domain.AccountID) (projections.PhoneAnswer, error) {
	return v.node.Store.OffLog().PhoneAnswer(ctx, v.Workspace, id, projections.TaskPair)
}

// DeadLetters reads the events that a webhook's endpoint did not take.
func (v View) DeadLetters(ctx context.Context, id domain.WebhookID) ([]webhooks.DeadLetter, error) {
	return v.node.Deliveries().DeadLetters(ctx, v.Workspace, id)
}

// Composer makes messages as the sender does.
type Composer interface {
	// Learn adds templates that are not stored.
	Learn(contents []domain.ContentSaved) error
	// Message returns what a job sends to a person, or in hold why it cannot be made.
	Message(
		ctx context.Context, workspace domain.WorkspaceID, job domain.Job, person domain.Person,
	) (message providers.Message, hold string, err error)
}

// NewComposer returns the sender's own composer.
func (v View) NewComposer() Composer { return &consumers.Composers{Node: v.node} }
