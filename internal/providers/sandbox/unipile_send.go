package sandbox

import (
	"encoding/json"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/sendledger/sendledger/domain"
)

const (
	unipileMaxNote      = 300
	unipileMaxBodyBytes = 1 << 20
)

// unipileParser reads a send, and reports whether it keeps to the schema.
// It leaves To empty if the recipient is not a provider id.
type unipileParser func(*http.Request) (UnipileSend, bool)

func parseUnipileInvite(r *http.Request) (UnipileSend, bool) {
	var body map[string]string
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if mediaType != "application/json" || json.NewDecoder(r.Body).Decode(&body) != nil {
		return UnipileSend{}, false
	}
	send := UnipileSend{Account: body["account_id"], Action: domain.ActionInvite, Text: body["message"], Fields: url.Values{}}
	send.To, _ = unipileMemberName(body["provider_id"])
	for name, value := range body {
		send.Fields.Set(name, value)
	}
	return send, unipileFieldsFit(send.Fields, []string{"account_id", "provider_id"}, []string{"message", "user_email"})
}

func parseUnipileChat(r *http.Request) (UnipileSend, bool) {
	if r.ParseMultipartForm(unipileMaxBodyBytes) != nil { //nolint:gosec // sendRoute bounds the body.
		return UnipileSend{}, false
	}
	form := url.Values(r.MultipartForm.Value)
	send := UnipileSend{
		Account: form.Get("account_id"),
		Action:  domain.ActionMessage,
		Subject: form.Get("subject"),
		Text:    form.Get("text"),
		Fields:  form,
	}
	optional := map[string][]string{
		"": {"subject"}, "classic": {"subject", "linkedin[api]", "linkedin[inmail]"},
		"sales_navigator": {"subject", "linkedin[api]"}, "recruiter": {"subject", "linkedin[api]", "linkedin[signature]"},
	}[form.Get("linkedin[api]")]
	send.Seat, send.Signature = strings.TrimPrefix(form.Get("linkedin[api]"), "classic"), form.Get("linkedin[signature]")
	send.To, _ = unipileSeatName(form.Get("attendees_ids"), send.Seat)
	if form.Get("linkedin[inmail]") == "true" || send.Seat != "" {
		send.Action = domain.ActionInMail
	}
	return send, slices.Contains([]string{"", "true", "false"}, form.Get("linkedin[inmail]")) &&
		unipileFieldsFit(form, []string{"account_id", "attendees_ids", "text"}, optional)
}

// unipileFieldsFit also refuses unknown, empty and repeated fields, since each would be the caller's mistake.
func unipileFieldsFit(fields url.Values, required, optional []string) bool {
	for name, values := range fields {
		if len(values) != 1 || values[0] == "" || !slices.Contains(required, name) && !slices.Contains(optional, name) {
			return false
		}
	}
	return !slices.ContainsFunc(required, func(name string) bool { return !fields.Has(name) })
}

func (u *Unipile) sendRoute(parse unipileParser) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, unipileMaxBodyBytes)
		u.Posts.Add(1)
		isV2 := r.PathValue("account") != ""
		inVersion := func(answer unipileAnswer) unipileAnswer {
			if isV2 {
				return answer.inV2()
			}
			return answer
		}
		switch send, valid := parse(r); {
		case !valid:
			inVersion(unipileInvalid()).write(w)
		case send.Action == domain.ActionInvite && len(utf16.Encode([]rune(send.Text))) > unipileMaxNote:
			inVersion(unipileError(http.StatusBadRequest, "too_many_characters")).write(w)
		case !u.hasAccount(send.Account) || isUnipileV2(send.Account) != isV2:
			inVersion(unipileNotFound()).write(w)
		default:
			u.answerSend(send, inVersion).write(w)
		}
	}
}

func (u *Unipile) answerSend(send UnipileSend, inVersion func(unipileAnswer) unipileAnswer) unipileAnswer {
	send.At = u.options.Now()
	var fault UnipileFault
	if u.options.OnSend != nil {
		fault = u.options.OnSend(send)
	}
	if !fault.happens() {
		return inVersion(u.take(send))
	}
	if fault.Taken {
		u.take(send)
	}
	return fault.answer()
}

// take applies LinkedIn's rules, and keeps the send if they allow it.
func (u *Unipile) take(send UnipileSend) unipileAnswer {
	u.mu.Lock()
	defer u.mu.Unlock()
	network, invite := u.network(send.Account), send.Action == domain.ActionInvite
	switch {
	case send.To == "" || u.missing[send.To]:
		return unipileError(http.StatusUnprocessableEntity, "invalid_recipient")
	case invite && network.connected(send.To):
		return unipileError(http.StatusUnprocessableEntity, "already_connected")
	case invite && network.invitation(send.To) >= 0:
		return unipileError(http.StatusUnprocessableEntity, "already_invited_recently")
	case invite && network.ended[send.To] != "":
		return unipileError(http.StatusUnprocessableEntity, "cannot_resend_yet")
	case send.Action == domain.ActionMessage && send.Chat == "" && !network.connected(send.To):
		return unipileError(http.StatusUnprocessableEntity, "no_connection_with_recipient")
	}
	u.add(send)
	if invite {
		invitation := unipileInvitation{id: u.newID("invitation"), member: send.To, note: send.Text, at: send.At}
		network.invitations = slices.Insert(network.invitations, 0, invitation)
		return unipileJSON(http.StatusOK, unipileObject{"object": "UserInvitationSent", "invitation_id": invitation.id})
	}
	if send.Chat != "" {
		message := u.addMessage(u.chats[send.Chat], unipileMessage{text: send.Text, own: true, at: send.At})
		return unipileJSON(http.StatusCreated, unipileObject{"object": "MessageSent", "message_id": message.id})
	}
	chat := u.chat(send.Account, send.To, send.Seat, send.Action == domain.ActionInMail)
	message := u.addMessage(chat, unipileMessage{text: send.Text, own: true, at: send.At})
	return unipileJSON(http.StatusCreated, unipileObject{"object": "ChatStarted", "chat_id": chat.id, "message_id": message.id})
}
