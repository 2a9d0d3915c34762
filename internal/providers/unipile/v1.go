package unipile

import (
	"bytes"
	"cmp"
	"context"
	"mime/multipart"
	"net/http"
	"net/url"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

const (
	// relationsPerPoll is about a day's invitations. A longer page is more work on
	// LinkedIn, which watches for automation; a shorter one could miss an accept.
	relationsPerPoll = "100"
	// invitationsPerPage is the longest page that version 1 gives.
	invitationsPerPage = "100"
)

// v1 is version 1 of the API.
type v1 struct{ *client }

func (v v1) query() url.Values { return url.Values{"account_id": {v.id}} }

func (v v1) pageOf(limit string) url.Values {
	return url.Values{"account_id": {v.id}, "limit": {limit}}
}

// Check reads the account's own profile.
func (v v1) Check(ctx context.Context) error {
	_, err := fetch[struct{}](ctx, v.client, request{path: "/users/me", query: v.query()}, "AccountOwnerProfile")
	return err
}

func (v v1) profileRequest(name string, seat providers.Seat) request {
	r := request{path: "/users/" + name, query: v.query()}
	if seat != providers.NoSeat {
		r.query.Set("linkedin_api", string(seat))
	}
	return r
}

func (v v1) readProfile(answer *providers.Answer) (profile, error) {
	user, err := decode[struct {
		ProviderID       string `json:"provider_id"`
		PublicIdentifier string `json:"public_identifier"`
		NetworkDistance  string `json:"network_distance"`
		Invitation       struct{ Type, Status string }
	}](v.client, answer, "UserProfile")
	p := profile{id: user.ProviderID, publicIdentifier: user.PublicIdentifier, distance: user.NetworkDistance}
	if user.Invitation.Type == "SENT" {
		p.invitation = user.Invitation.Status
	}
	return p, err
}

func (v v1) Relations(ctx context.Context) ([]providers.Member, error) {
	type relation struct {
		MemberID         string `json:"member_id"`
		PublicIdentifier string `json:"public_identifier"`
	}
	newest, err := fetch[page[relation]](
		ctx, v.client, request{path: "/users/relations", query: v.pageOf(relationsPerPoll)}, "UserRelationsList",
	)
	var members []providers.Member
	for _, r := range newest.Items {
		if member := memberOf(r.MemberID, r.PublicIdentifier); member != (providers.Member{}) {
			members = append(members, member)
		}
	}
	return members, err
}

func (v v1) eachInvitation(ctx context.Context, pages *pager, visit func(providers.Invitation) bool) (bool, error) {
	type invitation struct {
		ID       string    `json:"id"`
		UserID   string    `json:"invited_user_id"`
		PublicID string    `json:"invited_user_public_id"`
		At       timestamp `json:"parsed_datetime"`
	}
	pending := list{path: "/users/invite/sent", object: "InvitationList", query: v.pageOf(invitationsPerPage)}
	return scan(ctx, pages, pending, func(i invitation) (bool, error) {
		return visit(providers.Invitation{ID: i.ID, Member: memberOf(i.UserID, i.PublicID), At: time.Time(i.At)}), nil
	})
}

func (v v1) Withdraw(ctx context.Context, invitation string) error {
	cancel := request{method: http.MethodDelete, path: "/users/invite/sent/" + url.PathEscape(invitation), query: v.query()}
	_, err := fetch[struct{}](ctx, v.client, cancel, "InvitationCanceled")
	return err
}

func (v v1) sendRequest(message providers.Message) request {
	if message.Action == domain.ActionInvite {
		return postJSON("/users/invite", struct {
			AccountID  string `json:"account_id"`
			ProviderID string `json:"provider_id"`
			// Note is left out when empty: free accounts may send only a few notes a month.
			Note string `json:"message,omitempty"`
		}{v.id, message.Member, message.Text})
	}
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	field := func(name, value string) {
		if value != "" {
			_ = form.WriteField(name, value) // A buffer takes everything.
		}
	}
	field("account_id", v.id)
	path := "/chats"
	if message.Chat != "" {
		path += "/" + url.PathEscape(message.Chat) + "/messages"
	} else {
		field("attendees_ids", message.Member)
	}
	field("text", message.Text)
	if message.Action == domain.ActionInMail {
		field("subject", message.Subject)
		field("linkedin[api]", cmp.Or(string(v.seat), "classic"))
		switch v.seat {
		case providers.NoSeat:
			field("linkedin[inmail]", "true")
		case providers.SeatRecruiter:
			field("linkedin[signature]", v.signature)
		case providers.SeatSalesNavigator:
		}
	}
	_ = form.Close()
	return request{method: http.MethodPost, path: path, contentType: form.FormDataContentType(), body: body.Bytes()}
}
