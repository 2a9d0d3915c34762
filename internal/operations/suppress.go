package operations

import (
	"context"
	"strings"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/address"
)

// Suppress opts an address out for good, whether or not it is enrolled yet.
func (w Workspace) Suppress(ctx context.Context, text string) (Receipt, error) {
	// A mistyped address must not pass for an opt-out that was honoured.
	if _, err := address.Email(address.Any(text)); err != nil && strings.Contains(text, "@") {
		return Receipt{}, refuse(ErrInvalid, "%v", err)
	}
	if err := w.catchUp(ctx, domain.TopicPrivate); err != nil {
		return Receipt{}, err
	}
	id, _, err := w.contactAt(ctx, w.Node.Store.Reader, text)
	if err != nil {
		return Receipt{}, err
	}
	return w.record(ctx, domain.ContactSuppressed{Contact: id})
}
