package e2e_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/app"
	"github.com/sendledger/sendledger/internal/platform/eventlog"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

// wantOperatorSince checks that the facts after some offsets name an operator, and that no decision does. It counts the facts.
func (s *system) wantOperatorSince(what string, from eventlog.Offsets, name string) (facts int) {
	s.t.Helper()
	check(s.t, s.app.Node.Log.Scan(s.context(), from, s.ends(), func(_ eventlog.Partition, record *kgo.Record) bool {
		envelope, err := schemas.Decode(record.Value)
		if err != nil {
			return true // A tombstone has no attributes.
		}
		if _, is := envelope.Event.(domain.RunsAdvanced); is {
			return true // The sender appends these too.
		}
		want := ""
		if envelope.Cause == nil {
			want, facts = name, facts+1
		}
		if envelope.Operator != want {
			s.t.Errorf("%s: the operator should be %q in %s", what, want, record.Value)
		}
		return true
	}))
	return facts
}

func TestEveryWriteRouteRecordsTheTokensName(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{OnData: func(mail sandbox.Mail) error {
		return map[string]error{"doubt@example.org": sandbox.ErrHangUp}[mail.To]
	}})
	server, gateway := s.startIMAP("ada"), must(sandbox.StartGateway(t.Context(), nil))(t)
	s.apply(server.account("ada", ""), twoEmails)
	s.applyReminders(gatewayAccount("gateway", gateway, ""), nil, "{id: call, account: gateway, groups: [g], parts: [text: Soon]}")
	check(t, s.subscribe("crm", s.receiver(), ""))
	s.enroll("intro", named("ann", "bob", "cy", "doubt")...)
	s.settle()
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(mailsTo(s.smtp.Received())["ann"]), "Yes."))
	s.advance(time.Minute)
	reply, job := s.replyFrom("ann"), s.unconfirmed()[0].Job
	cy := must(s.client.Timeline(s.context(), "cy@example.org"))(t).Contact
	// From here on nothing but a request appends a fact.
	s.config.Roles, s.config.NoSend = []app.Role{app.RoleAPI, app.RoleMachines, app.RoleSenders}, true
	s.restart()
	admin, spare := s.issue("", domain.RoleAdmin), s.issue("", domain.RoleAnalyst)

	ids := map[string]string{
		"campaigns": "intro", "accounts": "ada", "reminders": "call", "webhooks": "crm", "tokens": spare.ID, "unconfirmed": string(job),
		"inbox": reply.ID, "conversations": reply.ID, "contacts": string(cy),
	}
	bodies := []string{
		"", `{"address": "bob@example.org"}`, `{"address": "x@example.net"}`, `{"contacts": [{"email": "new@example.org"}]}`,
		`{"settlement": "sent"}`, `{"label": "meeting"}`, `{"until": "2027-04-01T00:00:00Z"}`, `{"text": "Good."}`,
		`{"correction": "no_reply"}`, `{"name": "n", "role": "analyst"}`, `{"entry": "x@example.net", "reason": "A slip."}`,
		fmt.Sprintf(`{"source": %q}`, workspaceFile("", oneMail("more", "ada", 1))),
	}
	forms := []string{"paused=true&do=pause&name=n&role=analyst&label=meeting&entries=y@example.net"}
	routes := slices.DeleteFunc(s.endpoints(), func(e endpoint) bool {
		return e.method == http.MethodGet || strings.HasSuffix(e.path, "/rebuild") || strings.HasSuffix(e.path, "/test") ||
			e.path == "/logout"
	})
	// What ends something for good comes last.
	order := func(e endpoint) string {
		return fmt.Sprint(strings.Contains(e.path, "remov") || strings.Contains(e.path, "erasure"), e.path)
	}
	slices.SortFunc(routes, func(a, b endpoint) int { return strings.Compare(order(a), order(b)) })
	var wrote []string
	for _, e := range routes {
		segments := strings.Split(e.path, "/")
		for i, segment := range segments {
			if strings.HasPrefix(segment, "{") {
				segments[i] = ids[segments[i-1]]
			}
		}
		bearer, name, tries, contentType := admin.Secret, admin.Name, forms, formType
		if e.role == domain.RoleOwner {
			bearer, name = token, "owner"
		}
		if strings.HasPrefix(e.path, "/api/") {
			tries, contentType = bodies, "application/json"
		}
		before := s.ends()
		for _, body := range tries {
			s.fetch(e.method, s.app.URL+strings.Join(segments, "/"), body, "Authorization", "Bearer "+bearer, "Content-Type", contentType)
			if s.ends().Sum() > before.Sum() {
				break
			}
		}
		if s.wantOperatorSince(e.path, before, name) > 0 {
			wrote = append(wrote, e.path)
		}
	}
	for _, path := range strings.Fields(`/api/v1/apply /api/v1/accounts/{account}/pause /api/v1/campaigns/{campaign}/enrollments
		/api/v1/erasures /api/v1/heal /api/v1/clock/confirm /api/v1/tokens /api/v1/tokens/{token}/revoke /api/v1/unconfirmed/{job}
		/api/v1/reminders/{reminder}/fire /api/v1/webhooks/{webhook}/pause /api/v1/conversations/{id}/label /api/v1/inbox/{id}/answers
		/api/v1/inbox/{id}/corrections /api/v1/suppressions /audit/heal /campaigns/{id}/pause /contacts/{id} /tokens`) {
		if !slices.Contains(wrote, path) {
			t.Errorf("%s wrote nothing, so the walk proves little", path)
		}
	}
	t.Logf("%d of %d routes wrote", len(wrote), len(routes))

	before := s.ends()
	link := s.app.Node.Keys.Sign(consumers.UnsubscribePath, domain.DefaultWorkspace, string(cy))
	s.fetch(http.MethodPost, s.app.URL+consumers.UnsubscribePath+link, "")
	equal(t, "an unsubscribe link wrote", s.wantOperatorSince("the link", before, "") > 0, true)

	contains(t, "the timeline", s.runAs(token, "timeline", "ann@example.org"),
		"labelled meeting", "answer written", "corrected: the message is no reply", "operator (hidden admin)")
	_, page := s.get("/contacts/"+string(reply.Contact.ID), token)
	contains(t, "the contact's page", page, "Labelled meeting</strong> by hidden admin", "Answer written", "Enrolled</strong> by owner")
	s.config.Roles, s.config.NoSend = nil, false
	s.restart()
	s.settle()
	s.wantWholeTimelines(named("ann", "bob", "cy", "doubt")...)
}
