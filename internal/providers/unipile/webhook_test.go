package unipile_test

import (
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/internal/providers/unipile"
)

const (
	maxIDBytes   = 256
	maxTextBytes = 32 << 10
)

func wantNotification(t *testing.T, body []byte, want providers.Notification) {
	t.Helper()
	if got, err := unipile.ParseWebhook(body); got != want || err != nil {
		t.Errorf("%.300s\ngave %+.200v, %v\nwant %+.200v", body, got, err, want)
	}
}

func TestAMessagesDetailsNeverCostTheReply(t *testing.T) {
	for fields, want := range map[string]providers.Notification{
		`"chat_id":"c","attachments":[{"file_name":"a.pdf"},{"type":"img"}]`: {Chat: "c", Files: "a.pdf\nattachment"},
		`"chat_id":7,"attachments":{"id":"x"}`:                               {},
		`"chat_id":"group","attendees":[{},{},{}]`:                           {},
	} {
		want.Kind, want.AccountID, want.Member.ID = providers.NotificationReplied, "a", "ada"
		body := `{"event":"message_received","account_id":"a","sender":{"attendee_provider_id":"ada"},` + fields + `}`
		wantNotification(t, []byte(body), want)
	}
}

func TestDocumentedWebhooks(t *testing.T) {
	fake := start(t, sandbox.UnipileOptions{}).fake
	wantNotification(
		t, fake.AcceptWebhook(accountID, "zoë"),
		providers.Notification{Kind: providers.NotificationConnected, AccountID: accountID, Member: member("zoë")},
	)
	wantNotification(t, fake.ReplyWebhook(accountID, "ada", "Yes,\nplease"), providers.Notification{
		Kind:      providers.NotificationReplied,
		AccountID: accountID,
		Member:    providers.Member{ID: member("ada").ID},
		MessageID: "message-2",
		Text:      "Yes,\nplease",
		Chat:      "chat-1",
		Name:      "ada",
		At:        noon,
	})
	wantNotification(t, fake.OwnMessageWebhook(accountID, "ada", "Hello"), providers.Notification{
		Kind:      providers.NotificationOwnMessage,
		AccountID: accountID,
		Member:    providers.Member{ID: member("ada").ID},
		MessageID: "message-3",
		Text:      "Hello",
		At:        noon,
	})

	for kind, statuses := range map[providers.NotificationKind]string{
		providers.NotificationAccountUp:   "OK RECONNECTED",
		providers.NotificationAccountDown: "CREDENTIALS ERROR STOPPED DELETED",
		providers.NotificationIgnored:     "CONNECTING CREATION_SUCCESS SYNC_SUCCESS SOMETHING_NEW",
	} {
		for status := range strings.FieldsSeq(statuses) {
			got, err := unipile.ParseWebhook(fake.StatusWebhook(accountID, status))
			if err != nil || got.Kind != kind || got.AccountID != accountID ||
				(got.Detail != "") != (kind == providers.NotificationAccountDown) {
				t.Errorf("%s gave %+v, %v", status, got, err)
			}
		}
	}
}

func fromAda(fields string) string {
	return `{"event":"message_received","account_id":"a","sender":{"attendee_provider_id":"ada"},` + fields + `}`
}

func replyFromAda(text string) providers.Notification {
	return providers.Notification{Kind: providers.NotificationReplied, AccountID: "a", Member: providers.Member{ID: "ada"}, Text: text}
}

var ignored = providers.Notification{Kind: providers.NotificationIgnored, AccountID: "a"}

var oddWebhooks = []struct {
	body string
	want providers.Notification
}{
	{fromAda(`"message":"nothing tells whose it is"`), replyFromAda("nothing tells whose it is")},
	{fromAda(`"account_info":null,"is_sender":0,"message":null`), replyFromAda("")},
	{fromAda(`"is_sender":false,"message":"a\u0000b"`), replyFromAda("ab")},
	{fromAda(`"is_sender":true`), ignored},
	{fromAda(`"is_sender":1,"account_info":{"user_id":"another-id-of-ours"}`), ignored},
	{fromAda(`"account_type":"WHATSAPP"`), ignored},
	{fromAda(`"timestamp":"yesterday"`), replyFromAda("")},
	{fromAda(`"timestamp":"9999-12-31T23:59:59-12:00"`), replyFromAda("")},
	{fromAda(`"message_id":"` + strings.Repeat("x", maxIDBytes+1) + `"`), replyFromAda("")},
	{`{"event":"message_received","account_id":"a","sender":{"is_self":1}}`, ignored},
	{`{"event":"message_reaction","account_id":"a","message":{"another":"shape"}}`, ignored},
	{`{"event":"message_read","account_id":"a"}`, ignored},
	{`{}`, providers.Notification{Kind: providers.NotificationIgnored}},
	{
		`{"event":"message_received","account_id":"a","sender":{"attendee_profile_url":"https://linkedin.com/in/Ada/"}}`,
		providers.Notification{Kind: providers.NotificationReplied, AccountID: "a", Member: providers.Member{URL: member("ada").URL}},
	},
	{
		`{"event":"new_relation","account_id":"a","user_public_identifier":null,` +
			`"user_profile_url":"https://www.linkedin.com/in/Zo%C3%AB/"}`,
		providers.Notification{Kind: providers.NotificationConnected, AccountID: "a", Member: providers.Member{URL: member("zoë").URL}},
	},
}

var badWebhooks = map[string]string{
	``:                      "unexpected end of JSON input",
	`{"event":}`:            "invalid character",
	`[]`:                    "cannot unmarshal array",
	fromAda(`"message":17`): ".message of type string",
	`{"AccountStatus":{"account_id":"a\u0000","message":"OK"}}`:                  "account_id",
	`{"event":"new_relation","user_provider_id":"ada"}`:                          "account_id",
	`{"event":"new_relation","account_id":"a","user_public_identifier":"ada/2"}`: "no member",
	`{"event":"message_received","account_id":"a"}`:                              "no member",
}

func TestOddWebhooks(t *testing.T) {
	t.Parallel()
	for _, c := range oddWebhooks {
		wantNotification(t, []byte(c.body), c.want)
	}
}

func TestALongReplyIsCutBetweenCharacters(t *testing.T) {
	t.Parallel()
	wantNotification(
		t, []byte(fromAda(`"message":"`+strings.Repeat("李", maxTextBytes)+`"`)), replyFromAda(strings.Repeat("李", maxTextBytes/3)),
	)
}

func TestBadWebhooksNameTheCause(t *testing.T) {
	t.Parallel()
	for body, cause := range badWebhooks {
		if _, err := unipile.ParseWebhook([]byte(body)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gave %v, want %q", body, err, cause)
		}
	}
}

func FuzzParseWebhook(f *testing.F) {
	for _, c := range oddWebhooks {
		f.Add([]byte(c.body))
	}
	for body := range badWebhooks {
		f.Add([]byte(body))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		n, err := unipile.ParseWebhook(body)
		if err != nil {
			if n != (providers.Notification{}) {
				t.Errorf("%+v came with %v", n, err)
			}
			return
		}
		if n.Kind == "" || n.Kind != providers.NotificationIgnored && n.AccountID == "" {
			t.Errorf("%+v is incomplete", n)
		}
		if max(len(n.AccountID), len(n.Member.ID), len(n.MessageID)) > maxIDBytes || len(n.Text) > maxTextBytes {
			t.Errorf("%+v is too long", n)
		}
		all := strings.Join([]string{n.AccountID, n.Member.ID, n.Member.URL, n.MessageID, n.Text}, " ")
		if _, err := json.Marshal(n); err != nil || strings.ContainsRune(all, 0) || !utf8.ValidString(all) {
			t.Errorf("%+v cannot be stored: %v", n, err)
		}
	})
}
