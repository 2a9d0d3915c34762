package sandbox

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Version 2 follows the types of Unipile's SDK, @unipile/sdk 2.59.0. It serves the accounts whose ids begin with acc_.

const unipileCacheLifetime = time.Hour

// unipileInboxes gives the seat of each inbox.
var unipileInboxes = map[string]string{
	"CLASSIC_PRIMARY": "", "SALES_NAVIGATOR_PRIMARY": "sales_navigator", "RECRUITER_PRIMARY": "recruiter",
}

type unipileCached struct {
	answer unipileAnswer
	at     time.Time
}

func isUnipileV2(account string) bool { return strings.HasPrefix(account, "acc_") }

func (u *Unipile) routeV2(routes *http.ServeMux) {
	routes.Handle("GET /v2/accounts/{account}", u.readRouteV2(UnipileStatus, u.showStatusV2))
	ofAccount := http.NewServeMux()
	routes.Handle("/v2/", ofAccount)
	const a = " /v2/{account}"
	ofAccount.Handle("POST"+a+"/users/me/relation-requests", u.sendRoute(parseUnipileInviteV2))
	ofAccount.Handle("POST"+a+"/inboxes/{inbox}/chats/send", u.sendRoute(parseUnipileChatV2))
	ofAccount.Handle("POST"+a+"/chats/{target}/messages/send", u.sendRoute(u.parseChatMessageV2))
	ofAccount.Handle("POST"+a+"/users/me/relation-requests/{target}/cancel", u.readRouteV2(UnipileWithdrawal, u.cancelInvitationV2))
	ofAccount.Handle("GET"+a+"/users/me", u.readRouteV2(UnipileOwner, u.showProfileV2))
	ofAccount.Handle("GET"+a+"/users/me/relations", u.readRouteV2(UnipileRelations, u.listRelationsV2))
	ofAccount.Handle("GET"+a+"/users/me/relation-requests", u.readRouteV2(UnipileInvitations, u.listInvitationsV2))
	ofAccount.Handle("GET"+a+"/users/{target}", u.readRouteV2(UnipileProfile, u.showProfileV2))
	ofAccount.Handle("GET"+a+"/users/{target}/chat", u.readRouteV2(UnipileChats, u.listChatsV2))
	ofAccount.Handle("GET"+a+"/chats/{target}/messages", u.readRouteV2(UnipileMessages, u.listMessagesV2))
	ofAccount.Handle("GET"+a+"/inboxes/{target}/chats", u.readRouteV2(UnipileInbox, u.listInboxV2))
}

// readRouteV2 runs show with u.mu held. It answers a GET from its cache for an hour, unless it is told not to.
func (u *Unipile) readRouteV2(kind UnipileReadKind, show func(UnipileRead) unipileAnswer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		read := UnipileRead{Kind: kind, Account: r.PathValue("account"), Target: r.PathValue("target"), Query: r.URL.Query()}
		if !isUnipileV2(read.Account) || !u.hasAccount(read.Account) {
			unipileError(http.StatusNotFound, "api/resource_not_found").write(w)
			return
		}
		now, key := u.options.Now(), r.URL.String()
		u.passOn(read, func(read UnipileRead) unipileAnswer {
			old, cached := u.cache[key]
			switch {
			case cached && now.Sub(old.at) < unipileCacheLifetime && r.Header.Get("Cache-Control") != "no-cache":
				return old.answer
			case kind != UnipileStatus && !u.network(read.Account).inSync():
				return unipileError(http.StatusUnauthorized, "provider/invalid_authorization")
			}
			answer := show(read)
			if r.Method == http.MethodGet && answer.status == http.StatusOK {
				u.cache[key] = unipileCached{answer, now}
			}
			return answer
		}).write(w)
	}
}

func unipileInvalidV2() unipileAnswer {
	return unipileError(http.StatusBadRequest, "api/invalid_parameters")
}

func unipileNotFoundV2() unipileAnswer {
	return unipileError(http.StatusNotFound, "provider/resource_not_found")
}

func unipileUserV2(name, seat string) unipileObject {
	return unipileObject{"object": "User", "id": UnipileSeatID(name, seat), "public_identifier": name, "display_name": name}
}

func (u *Unipile) showStatusV2(read UnipileRead) unipileAnswer {
	return unipileJSON(http.StatusOK, unipileObject{
		"object": "Account", "id": read.Account, "provider": "linkedin", "user_id": UnipileMemberID(unipileOwnerName(read.Account)),
		"status": unipileStatusV2(u.network(read.Account).status), "is_locked": false,
	})
}

func unipileStatusV2(status string) string {
	return cmp.Or(map[string]string{"": "running", "OK": "running", "CREDENTIALS": "disconnected"}[status], "errored")
}

func (u *Unipile) showProfileV2(read UnipileRead) unipileAnswer {
	name, isID := unipileMemberName(read.Target)
	if !isID {
		name = cmp.Or(read.Target, unipileOwnerName(read.Account))
	}
	seat, known := map[string]string{
		"": "", "linkedin_classic": "", "linkedin_sales_navigator": "sales_navigator", "linkedin_recruiter": "recruiter",
	}[read.Query.Get("variant")]
	if !known {
		return unipileInvalidV2()
	}
	if u.missing[name] {
		return unipileNotFoundV2()
	}
	specifics := unipileObject{"network_distance": "SECOND_DEGREE"}
	switch network := u.network(read.Account); {
	case network.connected(name):
		specifics["network_distance"] = "FIRST_DEGREE"
	case network.invitation(name) >= 0:
		specifics["relation_request"] = unipileObject{"object": "RelationRequest", "type": "sent"}
		specifics["relation_request_status"] = "PENDING"
	case network.ended[name] != "":
		specifics["relation_request_status"] = network.ended[name]
	}
	profile := unipileUserV2(name, seat)
	profile["object"], profile["specifics"] = "UserProfile", specifics
	return unipileJSON(http.StatusOK, profile)
}

func unipileRelationV2(name string) unipileObject {
	return unipileObject{"object": "UserRelation", "id": "relation-" + name, "user": unipileUserV2(name, "")}
}

func (u *Unipile) listRelationsV2(read UnipileRead) unipileAnswer {
	items := []unipileObject{}
	for _, relation := range u.network(read.Account).relations {
		items = append(items, unipileRelationV2(relation.member))
	}
	return u.pageByOffset(items, read.Query)
}

func (u *Unipile) listInvitationsV2(read UnipileRead) unipileAnswer {
	if read.Query.Get("type") != "sent" {
		return unipileInvalidV2()
	}
	items := []unipileObject{}
	for _, invitation := range u.network(read.Account).invitations {
		item := unipileObject{"object": "RelationRequest", "type": "sent", "id": invitation.id, "created_at": unipileTime(invitation.at)}
		if !u.missing[invitation.member] {
			item["user"] = unipileUserV2(invitation.member, "")
		}
		items = append(items, item)
	}
	return u.pageByOffset(items, read.Query)
}

func (u *Unipile) cancelInvitationV2(read UnipileRead) unipileAnswer {
	if !u.network(read.Account).withdraw(read.Target) {
		return unipileNotFoundV2()
	}
	return unipileJSON(http.StatusOK, unipileObject{"object": "RelationRequestCanceled"})
}

func (u *Unipile) listChatsV2(read UnipileRead) unipileAnswer {
	items := []unipileObject{}
	for _, chat := range u.network(read.Account).chats {
		if chat.memberID() == read.Target {
			items = append(items, unipileObject{"chat_id": chat.id, "has_history": true})
		}
	}
	return unipileJSON(http.StatusOK, unipileObject{"object": "ChatLookup", "data": items})
}

func (c *unipileChat) messageV2(message unipileMessage) unipileObject {
	return unipileObject{
		"object": "Message", "id": message.id, "chat_id": c.id, "text": message.text, "sender_id": c.senderID(message),
		"timestamp": unipileTime(message.at), "is_sender": message.own, "is_event": message.event, "provider": "linkedin",
	}
}

func (u *Unipile) listMessagesV2(read UnipileRead) unipileAnswer {
	chat := u.chats[read.Target]
	inRange, valid := unipileRange(read.Query)
	switch {
	case !valid:
		return unipileInvalidV2()
	case chat == nil || chat.account != read.Account:
		return unipileNotFoundV2()
	}
	items := []unipileObject{}
	for _, message := range chat.messages {
		if inRange(message.at) {
			items = append(items, chat.messageV2(message))
		}
	}
	return u.pageByCursor(items, read.Query)
}

func (u *Unipile) listInboxV2(read UnipileRead) unipileAnswer {
	seat, known := unipileInboxes[read.Target]
	if !known {
		return unipileNotFoundV2()
	}
	chats := slices.DeleteFunc(slices.Clone(u.network(read.Account).chats), func(c *unipileChat) bool { return c.seat != seat })
	slices.SortStableFunc(chats, func(a, b *unipileChat) int { return b.messages[0].at.Compare(a.messages[0].at) })
	items := []unipileObject{}
	for _, chat := range chats {
		items = append(items, unipileObject{
			"object": "Chat", "id": chat.id, "type": "1to1", "user_id": chat.memberID(), "is_pinned": false,
			"last_message_timestamp": unipileTime(chat.messages[0].at), "last_message": chat.messageV2(chat.messages[0]),
		})
	}
	return u.pageByCursor(items, read.Query)
}

// cutV2 returns a page, which may be shorter than its limit though more follow, and where the next begins.
func (u *Unipile) cutV2(items []unipileObject, start int, query url.Values) (page []unipileObject, end int, valid bool) {
	limit, err := strconv.Atoi(cmp.Or(query.Get("limit"), "20"))
	if err != nil || limit < 1 || limit > 100 || start < 0 {
		return nil, 0, false
	}
	start = min(start, len(items))
	end = min(start+min(limit, cmp.Or(u.options.PageSize, limit)), len(items))
	return items[start:end], end, true
}

// pageByOffset gives no sign of whether the list goes on.
func (u *Unipile) pageByOffset(items []unipileObject, query url.Values) unipileAnswer {
	start, err := strconv.Atoi(cmp.Or(query.Get("offset"), "0"))
	page, _, valid := u.cutV2(items, start, query)
	if err != nil || !valid || query.Has("cursor") {
		return unipileInvalidV2()
	}
	return unipileJSON(http.StatusOK, unipileObject{"data": page})
}

func (u *Unipile) pageByCursor(items []unipileObject, query url.Values) unipileAnswer {
	start, validCursor := unipileOffset(query)
	page, end, valid := u.cutV2(items, start, query)
	if !validCursor || !valid || query.Has("offset") {
		return unipileInvalidV2()
	}
	list := unipileObject{"data": page}
	if end < len(items) {
		list["next_cursor"] = unipileCursor(end)
	}
	return unipileJSON(http.StatusOK, list)
}
