// Package access turns a token into the workspace and role that it stands for.
package access

import (
	"cmp"
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/projections"
)

// ErrUnknown says that a token is missing, wrong or revoked. Any other error means that it could not be checked.
var ErrUnknown = errors.New("the token is missing, wrong or revoked")

var errNoAnswer = errors.New("the token cannot be checked, because PostgreSQL does not answer; try again shortly")

// lookupTimeout ends the wait for a database that is frozen. Nothing else would: a request's own time-out starts after this.
const lookupTimeout = 10 * time.Second

// Authenticator checks tokens.
type Authenticator struct {
	Node   consumers.Node
	Healer *consumers.Healer
	// OwnerToken is the installation's first token. It works without PostgreSQL, and only a new setting revokes it.
	OwnerToken string
}

// Bearer returns the id of a request's bearer token, or "".
func (a Authenticator) Bearer(request *http.Request) string {
	scheme, token, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	token = strings.TrimSpace(token)
	if !strings.EqualFold(scheme, "bearer") || token == "" {
		return ""
	}
	return operations.TokenID(a.Node.Keys, token)
}

// Open returns the caller whose token has an id.
func (a Authenticator) Open(ctx context.Context, id string) (Caller, error) {
	scope, err := a.scopeOf(ctx, id)
	if err != nil {
		return Caller{}, err
	}
	return NewCaller(a.Node, a.Healer, scope), nil
}

func (a Authenticator) scopeOf(ctx context.Context, id string) (operations.Scope, error) {
	if id == "" {
		return operations.Scope{}, ErrUnknown
	}
	if a.OwnerToken != "" && subtle.ConstantTimeCompare([]byte(id), []byte(operations.TokenID(a.Node.Keys, a.OwnerToken))) == 1 {
		return operations.Scope{Workspace: domain.DefaultWorkspace, Role: domain.RoleOwner, Operator: operations.OwnerName}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, cmp.Or(a.Node.Patience, lookupTimeout))
	defer cancel()
	token, err := a.Node.Store.Token(ctx, id, a.Node.Progress.PrivateSeen())
	switch {
	case errors.Is(err, projections.ErrNotFound):
		return operations.Scope{}, ErrUnknown
	case errors.Is(err, context.DeadlineExceeded):
		return operations.Scope{}, errNoAnswer
	case err != nil:
		return operations.Scope{}, err
	}
	return operations.Scope{Workspace: token.Workspace, Role: token.Role, Operator: token.Name}, nil
}
