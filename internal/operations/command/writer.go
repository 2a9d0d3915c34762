package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/health"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
)

// writer is what every command has: a view to read through, and the node to write through.
type writer struct {
	view operations.View
	node consumers.Node
	// fence is set while a command acts on what it has read. Each write first confirms that no rebuild has begun since.
	fence consumers.ReadFence
}

// newWriter has the scope's operator named on whatever is appended through the node, by any command and in any way.
func newWriter(node consumers.Node, scope operations.Scope) writer {
	node.Operator = scope.Operator
	return writer{view: operations.NewView(node, scope), node: node}
}

// queries is for a command that checks, or answers with, what a query says.
func (w writer) queries() query.Queries { return query.New(w.view) }

func (w writer) contentID(content domain.Content) domain.ContentID {
	return w.node.Keys.ContentID(w.view.Workspace, content)
}

// record appends events, and waits a while for the projections to show them.
func (w writer) record(ctx context.Context, events ...domain.Event) (operations.Receipt, error) {
	if err := w.fence.Confirm(ctx); err != nil {
		return operations.Receipt{}, err
	}
	pending, err := w.node.Record(ctx, w.view.Workspace, events...)
	return operations.Receipt{Pending: pending}, repeatable(w.withLogCause(err))
}

// appendOnly is the first half of record, for a command that waits for the projections later or not at all.
func (w writer) appendOnly(ctx context.Context, events ...domain.Event) (eventlog.Offsets, error) {
	offsets, err := w.node.Append(ctx, w.view.Workspace, events...)
	return offsets, repeatable(w.withLogCause(err))
}

// withLogCause adds to a failed write what the health monitor knows of the log. Kafka's protocol has only
// codes, so a full disk under the embedded log would otherwise reach the operator as UNKNOWN_SERVER_ERROR.
func (w writer) withLogCause(err error) error {
	if err == nil || w.node.Health == nil {
		return err
	}
	for _, trouble := range w.node.Health.Reported() {
		if trouble.Kind == health.LogUnwritable {
			return fmt.Errorf("%s; %s (%w)", trouble.Cause, trouble.Remedy, err)
		}
	}
	return err
}

func repeatable(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w; the request is safe to repeat", err)
}

// recordPrivate stores what later events will refer to, and so must show before they do.
func (w writer) recordPrivate(ctx context.Context, events ...domain.Event) error {
	receipt, err := w.record(ctx, events...)
	if err == nil && receipt.Pending {
		err = errors.New("the projections are behind the log; the request is safe to repeat")
	}
	return err
}
