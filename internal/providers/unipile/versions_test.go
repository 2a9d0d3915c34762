package unipile_test

import (
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/internal/providers/unipile"
)

const v2Account = "acc_01sales"

// versioned is an account of one version, on a stand-in whose clock a test can set.
type versioned struct {
	fixture
	settings providers.Unipile
	id       string
	clock    *clock.Manual
}

func inBothVersions(t *testing.T, options sandbox.UnipileOptions, test func(*testing.T, versioned)) {
	t.Parallel()
	for name, id := range map[string]string{"v1": "sales", "v2": v2Account} {
		t.Run(name, func(t *testing.T) { test(t, startVersion(t, id, options)) })
	}
}

func startVersion(t *testing.T, id string, options sandbox.UnipileOptions) versioned {
	t.Helper()
	v := versioned{id: id, clock: clock.NewManual(noon)}
	options.Now, options.Accounts = v.clock.Now, []string{id}
	fake, err := sandbox.StartUnipile(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	v.settings = providers.Unipile{URL: fake.URL, AccountID: id, APIKey: fake.APIKey}
	v.fixture = fixture{open(t, v.settings), fake}
	return v
}

func (v versioned) wantReplies(t *testing.T, member string, since time.Time, want ...string) []providers.Notification {
	t.Helper()
	replies, err := v.Replies(t.Context(), member, since)
	var got []string
	for _, reply := range replies {
		got = append(got, reply.Text)
	}
	if !slices.Equal(got, want) || err != nil {
		t.Fatalf("got the replies %q, %v, want %q", got, err, want)
	}
	return replies
}

func TestRepliesAreWhatTheMemberWroteSince(t *testing.T) {
	inBothVersions(t, sandbox.UnipileOptions{PageSize: 2}, func(t *testing.T, v versioned) {
		ada, enrolled := member("ada").ID, noon.Add(time.Hour)
		v.wantReplies(t, ada, noon)
		v.fake.ReplyWebhook(v.id, "ada", "From before")
		v.clock.Set(enrolled)
		v.mustSend(t, message(domain.ActionInvite, "ada", "Our note"))
		v.fake.Connect(v.id, "ada")
		reaction := v.fake.EventWebhook(v.id, "ada", "Ada reacted")
		v.fake.ReplyWebhook(v.id, "bo", "Someone else")
		v.wantReplies(t, ada, enrolled)

		// The same read again, within the hour of version 2's cache.
		webhook := v.fake.ReplyWebhook(v.id, "ada", "No")
		for range 5 {
			v.fake.OwnMessageWebhook(v.id, "ada", "Typed by hand")
		}
		v.fake.ReplyWebhook(v.id, "ada", "")
		read := v.wantReplies(t, ada, enrolled, "No", "")[0]
		read.AccountID = v.id
		if !strings.HasPrefix(v.id, "acc_") {
			read.Name = "ada" // Only version 1's webhook names the writer.
		}
		wantNotification(t, webhook, read)
		wantNotification(t, reaction, providers.Notification{Kind: providers.NotificationIgnored, AccountID: v.id})
	})
}

func TestAChatThatMayHideAReplyIsNotRead(t *testing.T) {
	inBothVersions(t, sandbox.UnipileOptions{PageSize: 1}, func(t *testing.T, v versioned) {
		for status, reason := range map[string]domain.Reason{"CREDENTIALS": domain.ReasonDisconnected, "CONNECTING": ""} {
			v.fake.SetStatus(v.id, status)
			v.fake.ReplyWebhook(v.id, "ada", "No")
			_, chatErr := v.Replies(t.Context(), member("ada").ID, noon)
			_, inboxErr := v.Activity(t.Context(), noon)
			if chatErr == nil || inboxErr == nil {
				t.Fatalf("%s gave %v and %v", status, chatErr, inboxErr)
			}
			if reason != "" {
				wantRefusal(t, chatErr, reason)
			}
		}
		v.fake.SetStatus(v.id, "OK")
		v.wantReplies(t, member("ada").ID, noon, "No", "No")

		for range 30 {
			v.fake.OwnMessageWebhook(v.id, "ada", "More than the pages hold")
		}
		_, err := v.Replies(t.Context(), member("ada").ID, noon)
		wantRefusal(t, err, domain.ReasonDeferred)

		v.settings.AccountID += "x"
		_, err = open(t, v.settings).Replies(t.Context(), member("bo").ID, noon)
		wantRefusal(t, err, domain.ReasonUnreachable)
	})
}

func TestListsAreReadToTheirEnd(t *testing.T) {
	inBothVersions(t, sandbox.UnipileOptions{PageSize: 2}, func(t *testing.T, v versioned) {
		v.fake.ReplyWebhook(v.id, "quiet", "Long ago")
		v.clock.Set(noon.Add(72 * time.Hour))
		for i := range 7 {
			v.mustSend(t, message(domain.ActionInvite, "m"+strconv.Itoa(i), ""))
			v.fake.ReplyWebhook(v.id, "m"+strconv.Itoa(i), "Hello")
		}
		if activity, err := v.Activity(t.Context(), v.clock.Now()); len(activity) != 7 || err != nil {
			t.Errorf("got %+v, %v", activity, err)
		}
		v.wantFound(t, message(domain.ActionInvite, "m0", ""), noon, true)
		pending, err := v.Invitations(t.Context())
		if len(pending) != 7 || pending[6].Member != member("m0") || err != nil {
			t.Fatalf("got %+v, %v", pending, err)
		}

		v.fake.Connect(v.id, "m1")
		first, accepted := v.Withdraw(t.Context(), pending[6].ID), v.Withdraw(t.Context(), pending[5].ID)
		if first != nil || accepted == nil {
			t.Errorf("the withdrawals gave %v and %v", first, accepted)
		}
		if relations, err := v.Relations(t.Context()); !slices.Equal(relations, []providers.Member{member("m1")}) || err != nil {
			t.Errorf("got %+v, %v", relations, err)
		}
		v.fake.EndInvitation(v.id, "m2", "IGNORED")
		for name, want := range map[string]providers.Profile{
			"m0": {Withdrawn: true}, "m1": {Connected: true}, "m2": {Ignored: true}, "m3": {Invited: true}, "stranger": {},
		} {
			want.Member = member(name)
			if got, err := v.Profile(t.Context(), want.URL); got != want || err != nil {
				t.Errorf("got %+v, %v, want %+v", got, err, want)
			}
		}
		v.fake.MarkMissing("gone")
		_, err = v.Profile(t.Context(), member("gone").URL)
		wantRefusal(t, err, domain.ReasonBadRecipient)
	})
}

func TestInMailLeavesFromTheAccountsSeat(t *testing.T) {
	inBothVersions(t, sandbox.UnipileOptions{}, func(t *testing.T, v versioned) {
		for seat, signature := range map[providers.Seat]string{"": "", providers.SeatSalesNavigator: "", providers.SeatRecruiter: "Grace"} {
			v.settings.Seat, v.settings.Signature = seat, signature
			v.LinkedIn = open(t, v.settings)
			name := "lead-" + string(seat)
			inMail := message(domain.ActionInMail, name, "Hello")
			inMail.Subject = "A role"
			inMail.Member, _ = v.SeatID(t.Context(), inMail.To)
			v.mustSend(t, inMail)
			v.wantFound(t, inMail, noon, true)
			v.fake.SeatReplyWebhook(v.id, name, string(seat), "No")
			v.wantReplies(t, inMail.Member, noon, "No")
			activity, err := v.Activity(t.Context(), noon)
			if !slices.ContainsFunc(activity, func(a providers.ChatActivity) bool { return a.Member.ID == inMail.Member }) {
				t.Errorf("the inbox shows %+v, %v", activity, err)
			}
			v.fake.Connect(v.id, name)
			v.mustSend(t, message(domain.ActionMessage, name, "Thanks"))

			sends := v.fake.Received()
			got, plain := sends[len(sends)-2], sends[len(sends)-1]
			if got.Action != domain.ActionInMail || got.Seat != string(seat) || got.Subject != "A role" || got.Signature != signature ||
				plain.Action != domain.ActionMessage {
				t.Errorf("LinkedIn got %+v and %+v", got, plain)
			}
		}
	})
}

func TestRegisteringIsSafeToRepeatAndLeavesOthersAlone(t *testing.T) {
	inBothVersions(t, sandbox.UnipileOptions{PageSize: 2}, func(t *testing.T, v versioned) {
		register := func(name, url string) string {
			t.Helper()
			secret, err := v.Register(t.Context(), providers.Webhook{Name: name, URL: url, Secret: "ours"})
			if err != nil {
				t.Fatal(err)
			}
			return secret
		}
		register("staging", "https://staging.example.com/hook")
		set := len(v.fake.Webhooks())
		first, made := register("live", "https://old.example.com/hook"), v.fake.Webhooks()
		if again := register("live", "https://old.example.com/hook"); again != first || !reflect.DeepEqual(v.fake.Webhooks(), made) {
			t.Fatalf("a repeat left %+v", v.fake.Webhooks())
		}
		register("live", "https://new.example.com/hook")
		register("as if made by hand", "https://new.example.com/hook")
		urls := map[string]int{}
		for _, hook := range v.fake.Webhooks() {
			urls[hook.URL]++
		}
		if !maps.Equal(urls, map[string]int{"https://staging.example.com/hook": set, "https://new.example.com/hook": set}) {
			t.Errorf("got %v", urls)
		}
	})
}

func TestOnlyCertainFaultsAreBlamed(t *testing.T) {
	t.Parallel()
	for blame, answers := range map[domain.Blame]string{
		domain.BlameContact: `422:invalid_recipient 422:blocked_recipient 422:user_unreachable 422:cannot_invite_attendee
			422:no_connection_with_recipient 422:cannot_resend_within_24hrs`,
		domain.BlameAccount: `401:disconnected_account 403:account_restricted 422:limit_exceeded 422:insufficient_credits
			429:too_many_requests
			400:api/invalid_auth_format 401:provider/invalid_authorization 403:api/inactive_subscription 403:api/account_restricted
			404:api/resource_not_found 429:api/too_many_requests 429:provider/too_many_requests`,
		domain.BlameUnclear: `422:cannot_resend_yet 422:never_seen 422:not_allowed_inmail 400:invalid_parameters 403:never_seen
			422:provider/unprocessable_entity 400:provider/invalid_parameters 403:provider/insufficient_permissions
			404:provider/resource_not_found`,
		"": "500:api/internal_error 502:api/proxy_error 500:provider/server_error 504:api/proxy_timeout 504:provider/timeout",
	} {
		for answer := range strings.FieldsSeq(answers) {
			code, errorType, _ := strings.Cut(answer, ":")
			status, _ := strconv.Atoi(code)
			id := map[bool]string{true: v2Account, false: "sales"}[strings.Contains(errorType, "/")]
			got := startVersion(t, id, failing(sandbox.UnipileFault{Status: status, Type: errorType})).
				Send(t.Context(), message(domain.ActionInvite, "ada", ""))
			if got.Blamed() != blame || got.CertainlyUnsent() != (blame != "") || strings.Contains(got.Detail, "Jane") {
				t.Errorf("%s gave %+v, want the blame %q", answer, got, blame)
			}
		}
	}
}

func TestWordsSuggestAReasonAndHoldNoKey(t *testing.T) {
	t.Parallel()
	body := `{"type":"provider/unprocessable_entity","detail":"sandbox-key has reached\nits weekly limit"}`
	v := startVersion(t, v2Account, failing(sandbox.UnipileFault{Status: 422, Body: body}))
	got := v.Send(t.Context(), message(domain.ActionInvite, "ada", ""))
	if got.Reason != domain.ReasonQuota || got.Blamed() != domain.BlameUnclear || got.Words != "[secret] has reached its weekly limit" {
		t.Errorf("got %+v", got)
	}
}

func TestADeliveryProvesItselfInItsVersionsWay(t *testing.T) {
	t.Parallel()
	v := startVersion(t, v2Account, sandbox.UnipileOptions{})
	body := v.fake.AcceptWebhook(v.id, "ada")
	wantNotification(t, body, providers.Notification{Kind: providers.NotificationConnected, AccountID: v.id, Member: member("ada")})
	signed := func(header string) http.Header { return http.Header{"Unipile-Signature": {header}} }
	good := v.fake.Signature("secret", body)
	for name, c := range map[string]struct {
		delivery unipile.Delivery
		secret   string
	}{
		"good":           {unipile.Delivery{Header: signed(good), Body: body, At: noon.Add(time.Minute)}, "secret"},
		"another secret": {unipile.Delivery{Header: signed(good), Body: body, At: noon}, "other"},
		"another body":   {unipile.Delivery{Header: signed(good), Body: append([]byte(" "), body...), At: noon}, "secret"},
		"old":            {unipile.Delivery{Header: signed(good), Body: body, At: noon.Add(6 * time.Minute)}, "secret"},
		"early":          {unipile.Delivery{Header: signed(good), Body: body, At: noon.Add(-6 * time.Minute)}, "secret"},
		"cut short":      {unipile.Delivery{Header: signed(good[:len(good)-2]), Body: body, At: noon}, "secret"},
		"no secret":      {unipile.Delivery{Header: signed(v.fake.Signature("", body)), Body: body, At: noon}, ""},
		"not signed":     {unipile.Delivery{Header: http.Header{"Unipile-Auth": {"secret"}}, Body: body, At: noon}, "secret"},
	} {
		if got := c.delivery.Proves(v.settings, c.secret); got != (name == "good") {
			t.Errorf("%s gave %v", name, got)
		}
	}
}

func TestThePortMayBeAParameter(t *testing.T) {
	t.Parallel()
	v := startVersion(t, "sales", sandbox.UnipileOptions{Port: "13111"})
	for _, suffix := range []string{"?port=13111", "/api/v1/?port=13111"} {
		v.settings.URL = v.fake.URL + suffix
		v.LinkedIn = open(t, v.settings)
		v.mustSend(t, message(domain.ActionInMail, "ada", suffix))
		v.wantFound(t, message(domain.ActionInMail, "ada", suffix), noon, true)
	}
}

// This makes no call: an account of version 2 without a URL would reach the real service.
func TestWhichServersUnipileCanReach(t *testing.T) {
	t.Parallel()
	for url, want := range map[string]bool{
		"https://go.example.com": true, "https://go.example.com:8443/outreach": true, "http://go.example.com": false,
		"http://127.0.0.1:8080": false, "https://localhost": false, "https://192.168.1.5": false, "https://sendledger": false,
		"https://box.internal": false, "http://[::]:8080": false, "": false,
	} {
		if got := unipile.CanReach(providers.Unipile{AccountID: v2Account}, url); got != want {
			t.Errorf("%q gave %v", url, got)
		}
	}
}
