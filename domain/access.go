package domain

import "slices"

// Role is what a token may do. Each includes the ones before it.
type Role string

// The roles.
const (
	RoleAnalyst  Role = "analyst"
	RoleOperator Role = "operator"
	RoleAdmin    Role = "admin"
	// RoleOwner belongs to the installation's first token alone.
	RoleOwner Role = "owner"
)

// Includes reports whether a role may do what another may.
func (r Role) Includes(other Role) bool {
	ranks := []Role{RoleAnalyst, RoleOperator, RoleAdmin, RoleOwner}
	return slices.Index(ranks, r) >= max(0, slices.Index(ranks, other))
}

// TokenSaved issues a token, or revokes it for good.
type TokenSaved struct {
	// ID is a keyed hash of the token, which is stored nowhere.
	ID      string `json:"id"`
	Name    string `json:"name"`
	Role    Role   `json:"role"`
	Revoked bool   `json:"revoked,omitempty"`
}

// Route implements [Event].
func (e TokenSaved) Route() Route { return Route{TopicPrivate, "token/" + e.ID} }
