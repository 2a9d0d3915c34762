package unipile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sendledger/sendledger/internal/providers"
)

// origin is the account that a webhook is about.
type origin struct {
	AccountID   string `json:"account_id"`
	AccountType string `json:"account_type"`
}

// envelope is read first, so that the fields of an event that we ignore may have any shape.
type envelope struct {
	origin
	Event  string         `json:"event"`
	Status *accountStatus `json:"AccountStatus"`
	// Only version 2 has a payload.
	Payload json.RawMessage `json:"payload"`
}

type accountStatus struct {
	origin
	Message string `json:"message"`
}

type newRelation struct {
	ProviderID       string `json:"user_provider_id"`
	PublicIdentifier string `json:"user_public_identifier"`
	ProfileURL       string `json:"user_profile_url"`
}

type messageReceived struct {
	ID        string    `json:"message_id"`
	Text      string    `json:"message"`
	Timestamp timestamp `json:"timestamp"`
	IsSender  flag      `json:"is_sender"`
	IsEvent   flag      `json:"is_event"`
	Owner     struct {
		UserID string `json:"user_id"`
	} `json:"account_info"`
	Sender    attendee   `json:"sender"`
	Attendees []attendee `json:"attendees"`
	Chat      detail     `json:"chat_id"`
	Files     fileNames  `json:"attachments"`
}

type attendee struct {
	ProviderID string `json:"attendee_provider_id"`
	ProfileURL string `json:"attendee_profile_url"`
	Name       detail `json:"attendee_name"`
	IsSelf     flag   `json:"is_self"`
}

func (a attendee) member() providers.Member {
	return providers.Member{ID: cleanID(a.ProviderID), URL: normalURL(a.ProfileURL)}
}

var whyDown = map[string]string{
	"CREDENTIALS": "LinkedIn wants the account to sign in again",
	"PERMISSIONS": "Unipile lacks a permission for the account",
	"ERROR":       "Unipile stopped the account after an error",
	"STOPPED":     "Unipile stopped the account",
	"DELETED":     "the account was deleted at Unipile",
}

// ParseWebhook reads the body of a webhook of either version. The caller must have checked who sent it.
// Unless it is ignored, a notification names its account, and its member if it is about one.
func ParseWebhook(body []byte) (providers.Notification, error) {
	notification, err := parseEvent(body)
	if err != nil {
		return providers.Notification{}, fmt.Errorf("read the webhook: %w", err)
	}
	return notification, nil
}

func parseEvent(body []byte) (n providers.Notification, err error) {
	var e envelope
	if err := json.Unmarshal(body, &e); err != nil {
		return n, err
	}
	if e.Status != nil {
		e.origin = e.Status.origin
	}
	switch {
	case e.Event == "" && e.Status == nil && e.Payload != nil:
		n, err = parseV2Event(body)
	case e.AccountType != "" && e.AccountType != "LINKEDIN":
		// One webhook may serve the customer's WhatsApp and mail accounts too.
		n.Kind = providers.NotificationIgnored
	case e.Status != nil:
		n = e.Status.notification()
	case e.Event == "new_relation":
		n, err = parseRelation(body)
	case e.Event == "message_received":
		n, err = parseMessage(body)
	default:
		n.Kind = providers.NotificationIgnored
	}
	n.AccountID = cleanID(e.AccountID)
	aboutMember := n.Kind == providers.NotificationConnected || n.Kind == providers.NotificationReplied
	switch {
	case err != nil || n.Kind == providers.NotificationIgnored:
	case n.AccountID == "":
		err = errors.New("its account_id is missing or not valid")
	case aboutMember && n.Member == providers.Member{}:
		err = errors.New("it names no member")
	}
	return n, err
}

func (s accountStatus) notification() providers.Notification {
	if detail, down := whyDown[s.Message]; down {
		return providers.Notification{Kind: providers.NotificationAccountDown, Detail: detail}
	}
	if s.Message == "OK" || s.Message == "RECONNECTED" {
		return providers.Notification{Kind: providers.NotificationAccountUp}
	}
	return providers.Notification{Kind: providers.NotificationIgnored}
}

func parseRelation(body []byte) (providers.Notification, error) {
	var r newRelation
	err := json.Unmarshal(body, &r)
	member := memberOf(r.ProviderID, r.PublicIdentifier)
	member.URL = cmp.Or(member.URL, normalURL(r.ProfileURL))
	return providers.Notification{Kind: providers.NotificationConnected, Member: member}, err
}

func parseMessage(body []byte) (providers.Notification, error) {
	var m messageReceived
	if err := json.Unmarshal(body, &m); err != nil {
		return providers.Notification{}, err
	}
	if m.IsEvent {
		return providers.Notification{Kind: providers.NotificationIgnored}, nil
	}
	n := providers.Notification{
		Kind: providers.NotificationReplied, Member: m.Sender.member(),
		MessageID: cleanID(m.ID), Text: cleanText(m.Text), At: time.Time(m.Timestamp), Files: string(m.Files),
	}
	if !m.isOwn() {
		n.Name = string(m.Sender.Name)
		// An answer is for the contact alone, so it must not go into a group's chat.
		if !m.hasThirdParty() {
			n.Chat = string(m.Chat)
		}
		return n, nil
	}
	others := slices.DeleteFunc(
		m.Attendees, func(a attendee) bool { return a.ProviderID == m.Sender.ProviderID || a.member() == providers.Member{} },
	)
	if len(others) != 1 {
		return providers.Notification{Kind: providers.NotificationIgnored}, nil
	}
	n.Kind, n.Member = providers.NotificationOwnMessage, others[0].member()
	return n, nil
}

// hasThirdParty allows for a list of attendees that leaves out the account's owner.
func (m messageReceived) hasThirdParty() bool {
	const pair = 2
	return len(m.Attendees) > pair || slices.ContainsFunc(m.Attendees, func(a attendee) bool {
		return m.Owner.UserID != "" && a.ProviderID != m.Owner.UserID && a.ProviderID != m.Sender.ProviderID && !bool(a.IsSelf)
	})
}

// isOwn needs a field that says so. In doubt a message is a reply, since that sends less.
func (m messageReceived) isOwn() bool {
	return m.Owner.UserID != "" && m.Owner.UserID == m.Sender.ProviderID || bool(m.IsSender || m.Sender.IsSelf)
}
