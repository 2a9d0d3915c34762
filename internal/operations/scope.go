package operations

import (
	"regexp"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/keyring"
)

// Scope is the workspace that a caller acts in, and the role that it has there. No operation can reach beyond it,
// except those on the whole installation, which need the owner's role.
type Scope struct {
	Workspace domain.WorkspaceID
	// Role is checked by the routes. A few operations need a higher one for some requests, and check that themselves.
	Role domain.Role
	// Operator is the name of the caller's token. It is empty for a recipient or a provider.
	Operator string
}

// The names that history gives to an operator whose token has none, or who needs no token.
const (
	OwnerName       = "owner"
	CommandLineName = "command line"
)

// Require refuses a caller whose role is below one.
func (s Scope) Require(role domain.Role) error {
	if s.Role.Includes(role) {
		return nil
	}
	return refuse(ErrForbidden, "this needs the role %s, and the token has the role %s", role, s.Role)
}

var validWorkspace = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)

// In returns the scope of another workspace, whose tokens only the installation's owner may manage. Its first token creates it.
func (s Scope) In(id domain.WorkspaceID) (Scope, error) {
	if id == "" || id == s.Workspace {
		return s, nil
	}
	if err := s.Require(domain.RoleOwner); err != nil {
		return Scope{}, err
	}
	if !validWorkspace.MatchString(string(id)) {
		return Scope{}, Invalid("a workspace's id is 1 to 64 small letters, digits, dashes or underscores")
	}
	return Scope{Workspace: id, Role: s.Role, Operator: s.Operator}, nil
}

// TokenID returns the id of a token, which is all that is stored of it.
func TokenID(keys *keyring.Keyring, token string) string { return keys.Hash("token", token) }
