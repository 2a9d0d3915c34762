package sandbox

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sendledger/sendledger/domain"
)

// UnipileOptions shapes a [Unipile]. The zero value serves every account id.
type UnipileOptions struct {
	Now func() time.Time
	// APIKey is the one key of all accounts. Empty means "sandbox-key".
	APIKey string
	// Accounts, if any, are the only account ids that exist.
	Accounts []string
	// PageSize, if set, cuts pages shorter than the caller's limit, to force cursors.
	PageSize int
	// Port, if set, is the query parameter that every call must have, as on Unipile's port 443.
	Port string
	// The hooks see each well-formed call before LinkedIn's rules do. They run
	// concurrently, and may block or call the server's methods.
	OnSend func(UnipileSend) UnipileFault
	OnRead func(UnipileRead) UnipileFault
}

// UnipileSend is an invitation, a message or an InMail.
type UnipileSend struct {
	At      time.Time
	Account string
	Action  domain.Action
	// To is the member's public identifier.
	To            string
	Subject, Text string
	// Seat is the paid product that an InMail came from, if any.
	Seat, Signature string
	// Chat is set for a message that was sent into a chat by its id.
	Chat string
	// Fields are version 1's JSON or form fields as they arrived.
	Fields url.Values
}

// UnipileReadKind says what a read asks for.
type UnipileReadKind string

// The kinds of read.
const (
	UnipileProfile     UnipileReadKind = "profile"
	UnipileOwner       UnipileReadKind = "owner"
	UnipileRelations   UnipileReadKind = "relations"
	UnipileInvitations UnipileReadKind = "invitations"
	UnipileChats       UnipileReadKind = "chats"
	UnipileMessages    UnipileReadKind = "messages"
	UnipileInbox       UnipileReadKind = "inbox"
	UnipileStatus      UnipileReadKind = "status"
	UnipileWithdrawal  UnipileReadKind = "withdrawal"
	// The target of UnipileWebhooks is the method.
	UnipileWebhooks UnipileReadKind = "webhooks"
)

// UnipileRead is one call that sends nothing.
type UnipileRead struct {
	Kind    UnipileReadKind
	Account string
	// Target is the member or chat that the path names, if any.
	Target string
	Query  url.Values
}

// Unipile is both versions of Unipile's API, with a small LinkedIn behind them. It shares no
// code with the adapter, so that it can catch the adapter's mistakes.
// Its inbox holds the sends that LinkedIn took.
type Unipile struct {
	Inbox[UnipileSend]
	// Reads holds every read of an existing account, whatever the answer.
	Reads Inbox[UnipileRead]
	// Posts counts every POST of a send, taken or not.
	Posts       atomic.Int64
	URL, APIKey string

	options UnipileOptions

	mu       sync.Mutex
	networks map[string]*unipileNetwork
	chats    map[string]*unipileChat
	missing  map[string]bool
	webhooks []UnipileWebhook
	cache    map[string]unipileCached
	lastID   int
}

// StartUnipile runs the API on a free loopback port until ctx ends.
func StartUnipile(ctx context.Context, options UnipileOptions) (*Unipile, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	u := &Unipile{
		APIKey:   cmp.Or(options.APIKey, "sandbox-key"),
		options:  options,
		networks: map[string]*unipileNetwork{},
		chats:    map[string]*unipileChat{},
		missing:  map[string]bool{},
		cache:    map[string]unipileCached{},
	}
	routes := http.NewServeMux()
	routes.Handle("POST /api/v1/users/invite", u.sendRoute(parseUnipileInvite))
	routes.Handle("POST /api/v1/chats", u.sendRoute(parseUnipileChat))
	routes.Handle("POST /api/v1/chats/{target}/messages", u.sendRoute(u.parseChatMessage))
	routes.Handle("GET /api/v1/users/me", u.readRoute(UnipileOwner, u.showOwner))
	routes.Handle("GET /api/v1/users/relations", u.readRoute(UnipileRelations, u.listRelations))
	routes.Handle("GET /api/v1/users/invite/sent", u.readRoute(UnipileInvitations, u.listInvitations))
	routes.Handle("GET /api/v1/users/{target}", u.readRoute(UnipileProfile, u.showProfile))
	routes.Handle("GET /api/v1/chat_attendees/{target}/chats", u.readRoute(UnipileChats, u.listChats))
	routes.Handle("GET /api/v1/chats/{target}/messages", u.readRoute(UnipileMessages, u.listMessages))
	routes.Handle("GET /api/v1/messages", u.readRoute(UnipileInbox, u.listInbox))
	routes.Handle("GET /api/v1/accounts/{account}", u.readRoute(UnipileStatus, u.showStatus))
	routes.Handle("DELETE /api/v1/users/invite/sent/{target}", u.readRoute(UnipileWithdrawal, u.cancelInvitation))
	u.routeV2(routes)
	u.routeWebhooks(routes)

	var err error
	u.URL, err = serve(ctx, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch keyed := r.Header.Get("X-API-KEY") == u.APIKey; {
		case r.URL.Query().Get("port") != options.Port:
			http.NotFound(w, r)
		case !keyed && strings.HasPrefix(r.URL.Path, "/v2/"):
			unipileError(http.StatusUnauthorized, "api/missing_authorization").write(w)
		case !keyed:
			unipileError(http.StatusUnauthorized, "missing_credentials").write(w)
		default:
			routes.ServeHTTP(w, r)
		}
	}))
	return u, err
}

// Lookups counts an account's profile lookups.
func (u *Unipile) Lookups(account string) int { return u.countReads(account, UnipileProfile) }

// RelationPolls counts the pages of relations that an account has asked for.
func (u *Unipile) RelationPolls(account string) int { return u.countReads(account, UnipileRelations) }

func (u *Unipile) countReads(account string, kind UnipileReadKind) (count int) {
	for _, read := range u.Reads.Received() {
		if read.Account == account && read.Kind == kind {
			count++
		}
	}
	return count
}
