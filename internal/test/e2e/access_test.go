package e2e_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/dashboard"
	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

const formType = "application/x-www-form-urlencoded"

func (s *system) issue(workspace domain.WorkspaceID, role domain.Role) command.Issued {
	s.t.Helper()
	return must(s.client.Issue(s.context(), workspace, command.TokenRequest{Name: "hidden " + string(role), Role: role}))(s.t)
}

type endpoint struct {
	method, path string
	role         domain.Role
}

// endpoints lists every route of the API and the dashboard that needs a token.
func (s *system) endpoints() (all []endpoint) {
	_, document := s.get("/api/v1/openapi.json", "")
	var openAPI struct {
		Paths map[string]map[string]struct {
			Role domain.Role `json:"x-role"`
		}
	}
	check(s.t, json.Unmarshal([]byte(document), &openAPI))
	for path, methods := range openAPI.Paths {
		for method, operation := range methods {
			all = append(all, endpoint{strings.ToUpper(method), path, operation.Role})
		}
	}
	for _, route := range dashboard.Routes() {
		method, path, _ := strings.Cut(strings.TrimSuffix(route.Pattern, "{$}"), " ")
		all = append(all, endpoint{method, path, route.Role})
	}
	return all
}

var pathParameter = regexp.MustCompile(`\{\w+\}`)

func TestEachRouteNeedsItsRole(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	tokens := map[domain.Role]string{}
	for _, role := range []domain.Role{domain.RoleAnalyst, domain.RoleOperator, domain.RoleAdmin} {
		tokens[role] = s.issue("", role).Secret
	}
	for _, e := range s.endpoints() {
		target := s.app.URL + pathParameter.ReplaceAllString(e.path, "x")
		if status, _ := s.fetch(e.method, target, ""); status != http.StatusUnauthorized && status != http.StatusSeeOther {
			t.Errorf("%s %s without a token: status %d", e.method, e.path, status)
		}
		before := s.ends()
		for role, bearer := range tokens {
			status, _ := s.fetch(e.method, target, "", "Authorization", "Bearer "+bearer)
			if (status == http.StatusForbidden) == role.Includes(e.role) || status >= http.StatusInternalServerError {
				t.Errorf("%s %s needs %s, and answers %s with status %d", e.method, e.path, e.role, role, status)
			}
		}
		if e.role == domain.RoleAnalyst && !maps.Equal(before, s.ends()) {
			t.Errorf("%s %s is open to analysts, and wrote to the log", e.method, e.path)
		}
	}
	operator := client.Client{URL: s.app.URL, Token: tokens[domain.RoleOperator]}
	_, err := operator.Apply(s.context(), command.ApplyRequest{Source: workspaceFile(s.mailbox("ada", ""))})
	contains(t, "an operator who adds an account", fmt.Sprint(err), "needs the role admin")
}

func TestNoRouteCrossesWorkspaces(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{OnData: func(sandbox.Mail) error { return sandbox.ErrHangUp }})
	gateway := must(sandbox.StartGateway(t.Context(), nil))(t)
	s.apply(s.mailbox("hidden", ""), oneMail("hidden", "hidden", 10))
	s.applyReminders(
		gatewayAccount("hidden-gateway", gateway, ""), nil,
		"{id: hidden, account: hidden-gateway, groups: [hidden-group], parts: [text: hidden]}",
	)
	s.env["HOOK"] = "whsec_" + strings.Repeat("a", 32)
	must(
		s.client.Apply(
			s.context(),
			command.ApplyRequest{
				Source: fmt.Sprintf("webhooks: [{id: hidden, url: %q, secret_env: HOOK, events: [gate.*]}]", gateway.URL),
				Env:    s.env,
			},
		),
	)(
		t,
	)
	s.enroll("hidden", domain.Person{Email: "hidden@example.org", Fields: map[string]string{"name": "Private Name"}})
	must(s.client.Suppress(s.context(), "listed.example"))(t)
	must(s.client.Fire(s.context(), "hidden"))(t)
	s.settle()
	unconfirmed, ownToken := must(s.client.Unconfirmed(s.context(), ""))(t)[0], s.issue("", domain.RoleAnalyst)
	const reply = "0123456789abcdef01234567"
	must(s.app.Node.Record(s.context(), domain.DefaultWorkspace,
		domain.ReplySaved{Contact: unconfirmed.Contact, Reply: reply, Text: "Private words", Kind: domain.KindReply, Account: "hidden"},
		domain.ContactReplied{Contact: unconfirmed.Contact, Account: "hidden", Reply: reply},
	))(t)
	s.settle()
	theirs := s.issue("other", domain.RoleAdmin).Secret
	secrets := []string{
		"Private Name",
		"Private words",
		"listed.example",
		"hidden-g",
		"hidden analyst",
		"/hidden\"",
		":\"hidden\"",
		",hidden,",
		">hidden<",
		unconfirmed.SendID,
	}

	// Each route is called with each name that the first workspace uses, wherever a name can go.
	query := url.Values{"address": {"hidden@example.org"}, "q": {"hidden@"}, "format": {"csv"}, "do": {"sent"}, "paused": {"true"}}
	bodies := []string{
		"{}",
		`{"address": "hidden@example.org"}`,
		`{"settlement": "sent"}`,
		`{"text": "Hello"}`,
		`{"label": "meeting"}`,
		`{"correction": "opt_out"}`,
		`{"account": "hidden-gateway"}`,
		`{"contacts": [{"email": "new@example.org"}]}`,
	}
	shown, ownEvents := 0, s.eventsOfWorkspace(domain.DefaultWorkspace)
	for _, e := range s.endpoints() {
		for _, name := range []string{"hidden", string(unconfirmed.Contact), string(unconfirmed.Job), ownToken.ID, reply} {
			for _, extra := range []string{"", "&campaign=hidden&at=2027-03-01T10:00", "&workspace=default"} {
				target := s.app.URL + pathParameter.ReplaceAllString(e.path, name) + "?" + query.Encode() + extra
				for _, body := range bodies[:map[bool]int{true: len(bodies), false: 1}[e.method == http.MethodPost && extra == "" &&
					strings.HasPrefix(e.path, "/api")]] {
					status, answer := s.fetch(e.method, target, body, "Authorization", "Bearer "+theirs, "Content-Type", "application/json")
					for _, secret := range secrets {
						if status < http.StatusBadRequest && strings.Contains(answer, secret) {
							t.Fatalf("%s %s shows %s:\n%s", e.method, target, secret, answer)
						}
					}
					if status == http.StatusOK && e.path != pathParameter.ReplaceAllString(e.path, "") {
						t.Errorf("%s %s finds what it names:\n%s", e.method, target, answer)
					}
				}
				if e.method == http.MethodGet && extra == "" {
					_, own := s.fetch(e.method, target, "", "Authorization", "Bearer "+token)
					for _, secret := range secrets {
						shown += min(1, strings.Count(own, secret))
					}
				}
			}
			if !pathParameter.MatchString(e.path) {
				break
			}
		}
	}
	s.settle()
	equal(t, "events in the first workspace", s.eventsOfWorkspace(domain.DefaultWorkspace), ownEvents)
	if shown < 20 {
		t.Errorf("the first workspace's own token saw its data only %d times, so the search for it proves little", shown)
	}
	status, _ := s.get("/metrics", theirs)
	equal(t, "metrics", status, http.StatusForbidden)
	contains(t, "their stream", s.stream("/", "Authorization", "Bearer "+theirs).next(), "No campaign yet")
}

func (s *system) eventsOfWorkspace(id domain.WorkspaceID) (n int) {
	for _, record := range s.records(domain.Topics()...) {
		if strings.HasPrefix(string(record.Key), string(id)+"/") {
			n++
		}
	}
	return n
}

type eventStream struct {
	t     testing.TB
	lines *bufio.Reader
}

func (s *system) stream(path, header, value string) eventStream {
	request := must(http.NewRequestWithContext(s.context(), http.MethodGet, s.app.URL+path, nil))(s.t)
	request.Header = http.Header{"Accept": {"text/event-stream"}, header: {value}}
	response, err := http.DefaultClient.Do(request)
	check(s.t, err)
	s.t.Cleanup(func() { _ = response.Body.Close() })
	return eventStream{s.t, bufio.NewReader(response.Body)}
}

// next returns the next event's content, or "" at the stream's end.
func (e eventStream) next() (content string) {
	for {
		line, err := e.lines.ReadString('\n')
		if data, ok := strings.CutPrefix(line, "data: "); ok {
			check(e.t, json.Unmarshal([]byte(data), &content))
		}
		if content != "" || err != nil {
			return content
		}
	}
}

// signIn returns the answer's status and cookie.
func (s *system) signIn(bearer, next string) (*http.Response, string) {
	request := must(
		http.NewRequestWithContext(
			s.context(), http.MethodPost, s.app.URL+"/login", strings.NewReader(url.Values{"token": {bearer}, "next": {next}}.Encode()),
		),
	)(
		s.t,
	)
	request.Header.Set("Content-Type", formType)
	response, err := http.DefaultTransport.RoundTrip(request)
	check(s.t, err)
	_, _ = io.Copy(io.Discard, response.Body)
	check(s.t, response.Body.Close())
	return response, strings.Split(response.Header.Get("Set-Cookie"), ";")[0]
}

//nolint:bodyclose // signIn closes each body.
func TestASignInIsGuardedAndEndsWithItsToken(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 10))
	issued := s.issue("", domain.RoleOperator)
	response, cookie := s.signIn(issued.Secret, "//elsewhere.example/")
	equal(t, "where it leads", response.Header.Get("Location"), "/")
	contains(
		t, "the cookie and the policy", response.Header.Get("Set-Cookie")+response.Header.Get("Content-Security-Policy"), "HttpOnly",
		"SameSite=Lax", "default-src 'none'; script-src 'self'",
	)
	_, page := s.fetch(http.MethodGet, s.app.URL+"/campaigns/intro", "", "Cookie", cookie)
	csrf := regexp.MustCompile(`name="csrf" value="(\w+)"`).FindStringSubmatch(page)[1]
	pause := func(csrf string, header ...string) int {
		status, _ := s.fetch(
			http.MethodPost,
			s.app.URL+"/campaigns/intro/pause",
			"paused=true&csrf="+csrf,
			append(header, "Cookie", cookie, "Content-Type", formType)...)
		return status
	}
	equal(t, "forged posts", []int{pause(""), pause("0" + csrf), pause(csrf, "Origin", "https://elsewhere.example")}, []int{403, 403, 403})
	status, _ := s.fetch(http.MethodPost, s.app.URL+"/api/v1/campaigns/intro/pause", "", "Cookie", cookie)
	equal(t, "the cookie at the API, and the pause", fmt.Sprint(status, s.status("intro").Paused), "401 false")
	status, _ = s.fetch(http.MethodGet, s.app.URL+"/login?token="+token, "")
	equal(t, "a link with a token, outside the demo", status, http.StatusOK)

	stream := s.stream("/campaigns", "Cookie", cookie)
	contains(t, "the stream", stream.next(), "active")
	equal(t, "a genuine post", pause(csrf), http.StatusSeeOther)
	contains(t, "the stream after a pause", stream.next(), "paused")
	must(s.client.Revoke(s.context(), "", issued.ID))(t)
	equal(t, "the stream and a post after the revocation", fmt.Sprint(stream.next(), pause(csrf)), "401")

	var statuses []int
	for _, bearer := range []string{"a", "b", issued.Secret, "d", "e", "f", token} {
		response, _ = s.signIn(bearer, "")
		statuses = append(statuses, response.StatusCode)
	}
	equal(t, "sign-ins", statuses, []int{401, 401, 401, 401, 401, 429, 429})
}
