//go:build !nowhatsapp

package whatsapp

import (
	"testing"

	"go.mau.fi/whatsmeow/types"

	"github.com/sendledger/sendledger/internal/providers"
)

func TestGroupsAreSortedAndSayWhyTheyAreClosed(t *testing.T) {
	online(t, "listed", func(t *testing.T, w *world) {
		add := func(id, name string, announce bool, members ...types.GroupParticipant) *types.GroupInfo {
			info := &types.GroupInfo{JID: types.NewJID(id, types.GroupServer), Participants: members}
			info.Name, info.IsAnnounce = name, announce
			w.groups = append(w.groups, info)
			return info
		}
		me := types.GroupParticipant{JID: ownLID.ToNonAD()}
		add("6", "f", false).Suspended = true
		add("5", "E", false).IsParent = true
		add("4", "d", true, me, types.GroupParticipant{JID: types.NewJID("2", types.HiddenUserServer), IsAdmin: true})
		add("3", "C", true, types.GroupParticipant{JID: me.JID, IsAdmin: true})
		add("2", "B", true, types.GroupParticipant{PhoneNumber: ownPhone.ToNonAD(), IsSuperAdmin: true})
		add("1", "a", false, me)

		groups, err := w.Groups(t.Context())
		same(t, err, nil)
		same(t, groups, []providers.Group{
			{ID: "1", Name: "a", Members: 1},
			{ID: "2", Name: "B", Members: 1},
			{ID: "3", Name: "C", Members: 1},
			{ID: "4", Name: "d", Members: 2, Closed: "only admins post, and the account is not one"},
			{ID: "5", Name: "E", Closed: "it is a community: post to one of its groups"},
			{ID: "6", Name: "f", Closed: "the group is suspended"},
		})
	})
}
