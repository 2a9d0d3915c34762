package sandbox

import (
	"net/http"
	"net/url"

	"github.com/sendledger/sendledger/domain"
)

func (u *Unipile) parseChatMessage(r *http.Request) (UnipileSend, bool) {
	if r.ParseMultipartForm(unipileMaxBodyBytes) != nil { //nolint:gosec // sendRoute bounds the body.
		return UnipileSend{}, false
	}
	form := url.Values(r.MultipartForm.Value)
	send := u.inChat(r, UnipileSend{Account: form.Get("account_id"), Text: form.Get("text"), Fields: form})
	return send, unipileFieldsFit(form, []string{"text", "account_id"}, nil)
}

func (u *Unipile) parseChatMessageV2(r *http.Request) (UnipileSend, bool) {
	body, valid := unipileBody[struct{ Text string }](r)
	return u.inChat(r, UnipileSend{Account: r.PathValue("account"), Text: body.Text}), valid && body.Text != ""
}

// inChat addresses a send to the chat of a request. It leaves To empty unless that is one of the account's.
func (u *Unipile) inChat(r *http.Request, send UnipileSend) UnipileSend {
	u.mu.Lock()
	defer u.mu.Unlock()
	send.Action, send.Chat = domain.ActionMessage, r.PathValue("target")
	if chat := u.chats[send.Chat]; chat != nil && chat.account == send.Account {
		send.To, send.Seat = chat.member, chat.seat
	}
	return send
}
