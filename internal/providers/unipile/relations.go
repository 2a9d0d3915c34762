package unipile

import (
	"context"

	"github.com/sendledger/sendledger/internal/providers"
)

// relationsPerPoll is about a day's invitations. A longer page is more work on
// LinkedIn, which watches for automation; a shorter one could miss an accept.
const relationsPerPoll = "100"

type relation struct {
	MemberID         string `json:"member_id"`
	PublicIdentifier string `json:"public_identifier"`
}

func (a *account) Relations(ctx context.Context) ([]providers.Member, error) {
	query := a.query()
	query.Set("limit", relationsPerPoll)
	answer, err := a.get(ctx, "/users/relations", query)
	if err != nil {
		return nil, err
	}
	newest, err := decode[page[relation]](answer, "UserRelationsList")
	if err != nil {
		return nil, err
	}
	var members []providers.Member
	for _, r := range newest.Items {
		if member := memberOf(r.MemberID, r.PublicIdentifier); member != (providers.Member{}) {
			members = append(members, member)
		}
	}
	return members, nil
}
