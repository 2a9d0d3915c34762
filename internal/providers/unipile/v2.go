package unipile

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// v2 is version 2 of the API. It keeps no copy, so each of its reads is one at LinkedIn.
type v2 struct{ *client }

// path puts a path under the account's.
func (v v2) path(path string) string { return "/" + url.PathEscape(v.id) + path }

type v2User struct {
	ID               string `json:"id"`
	PublicIdentifier string `json:"public_identifier"`
}

func (u v2User) member() providers.Member { return memberOf(u.ID, u.PublicIdentifier) }

// Check asks Unipile how the account stands, and then reads its own profile.
func (v v2) Check(ctx context.Context) error {
	status, err := fetch[struct {
		Status, Provider string
		IsLocked         bool `json:"is_locked"`
	}](ctx, v.client, request{path: "/accounts/" + url.PathEscape(v.id)}, "Account")
	detail, down := v2WhyDown["account.status."+status.Status]
	switch {
	case err != nil:
		return err
	case status.Provider != "linkedin":
		return providers.Refuse(domain.ReasonUnreachable, "the account at Unipile is not a LinkedIn account")
	case status.IsLocked:
		return providers.Refuse(domain.ReasonDisconnected, v2WhyDown["account.locked"])
	case down:
		return providers.Refuse(domain.ReasonDisconnected, detail)
	}
	_, err = fetch[struct{}](ctx, v.client, v.profileRequest("me", providers.NoSeat), "UserProfile")
	return err
}

func (v v2) profileRequest(name string, seat providers.Seat) request {
	r := request{path: v.path("/users/" + name)}
	if seat != providers.NoSeat {
		r.query = url.Values{"variant": {"linkedin_" + string(seat)}}
	}
	return r
}

func (v v2) readProfile(answer *providers.Answer) (profile, error) {
	user, err := decode[struct {
		v2User
		Specifics struct {
			Distance string                `json:"network_distance"`
			Request  struct{ Type string } `json:"relation_request"`
			Status   string                `json:"relation_request_status"`
		}
	}](v.client, answer, "UserProfile")
	p := profile{id: user.ID, publicIdentifier: user.PublicIdentifier, distance: user.Specifics.Distance}
	// Each of the two fields may come without the other.
	switch s := user.Specifics; {
	case s.Request.Type == "sent" && s.Status == "":
		p.invitation = "PENDING"
	case s.Request.Type == "sent" || s.Request.Type == "" && s.Status != "PENDING":
		p.invitation = s.Status
	}
	return p, err
}

func (v v2) Relations(ctx context.Context) ([]providers.Member, error) {
	answer, err := v.get(ctx, v.path("/users/me/relations"), url.Values{"limit": {relationsPerPoll}})
	if err != nil {
		return nil, err
	}
	newest, err := decodePage[struct{ User v2User }](v.client, answer, "")
	var members []providers.Member
	for _, relation := range newest.Items {
		if member := relation.User.member(); member != (providers.Member{}) {
			members = append(members, member)
		}
	}
	return members, err
}

func (v v2) eachInvitation(ctx context.Context, pages *pager, visit func(providers.Invitation) bool) (bool, error) {
	type invitation struct {
		ID   string
		User v2User
		At   timestamp `json:"created_at"`
	}
	pending := list{path: v.path("/users/me/relation-requests"), query: url.Values{"type": {"sent"}, "limit": {invitationsPerPage}}}
	return scan(ctx, pages, pending, func(i invitation) (bool, error) {
		return visit(providers.Invitation{ID: i.ID, Member: i.User.member(), At: time.Time(i.At)}), nil
	})
}

func (v v2) Withdraw(ctx context.Context, invitation string) error {
	cancel := request{method: http.MethodPost, path: v.path("/users/me/relation-requests/" + url.PathEscape(invitation) + "/cancel")}
	_, err := fetch[struct{}](ctx, v.client, cancel, "RelationRequestCanceled")
	return err
}

// v2Inboxes holds the one inbox of each product that can start a chat.
var v2Inboxes = map[providers.Seat]string{
	providers.NoSeat:             "CLASSIC_PRIMARY",
	providers.SeatSalesNavigator: "SALES_NAVIGATOR_PRIMARY",
	providers.SeatRecruiter:      "RECRUITER_PRIMARY",
}

type v2NewChat struct {
	Text string `json:"text"`
	// User must be no list. A list, even of one, asks for a group chat.
	User      string `json:"users_ids"`
	Name      string `json:"name,omitempty"`
	Specifics struct {
		// LinkedIn is keyed by the product.
		LinkedIn map[providers.Seat]v2ChatOptions `json:"linkedin"`
	} `json:"specifics,omitzero"`
}

type v2ChatOptions struct {
	InMail    bool   `json:"inmail,omitempty"`
	Subject   string `json:"subject,omitempty"`
	Signature string `json:"signature,omitempty"`
}

func (v v2) sendRequest(message providers.Message) request {
	if message.Action == domain.ActionInvite {
		return postJSON(v.path("/users/me/relation-requests"), struct {
			User string `json:"user_id"`
			Note string `json:"message,omitempty"`
		}{message.Member, message.Text})
	}
	if message.Chat != "" {
		return postJSON(v.path("/chats/"+url.PathEscape(message.Chat)+"/messages/send"), struct {
			Text string `json:"text"`
		}{message.Text})
	}
	chat, seat := v2NewChat{Text: message.Text, User: message.Member}, providers.NoSeat
	switch {
	case message.Action != domain.ActionInMail:
	case v.seat == providers.NoSeat:
		// These options have no subject, and a chat's name is the only other place for it.
		chat.Name, chat.Specifics.LinkedIn = message.Subject, map[providers.Seat]v2ChatOptions{"classic": {InMail: true}}
	default:
		seat = v.seat
		chat.Specifics.LinkedIn = map[providers.Seat]v2ChatOptions{seat: {Subject: message.Subject, Signature: v.signature}}
	}
	return postJSON(v.path("/inboxes/"+v2Inboxes[seat]+"/chats/send"), chat)
}
