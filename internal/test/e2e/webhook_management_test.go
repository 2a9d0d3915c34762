package e2e_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/sendledger/sendledger/internal/operations/command"
	"github.com/sendledger/sendledger/internal/operations/query"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/schemas"
)

var generatedSecret = regexp.MustCompile(`whsec_[\w+/=]{44}`)

func TestWebhooksAreManagedWithoutAFile(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	for _, event := range must(s.client.WebhookEvents(s.context()))(t) {
		check(t, schemas.Patterns{event.Type}.Check())
	}
	crm, sh := s.recorder(), s.shell()
	sh.env = append(sh.env, "SENDLEDGER_URL="+s.app.URL, "SENDLEDGER_TOKEN="+token)
	secret := generatedSecret.FindString(
		sh.succeed("webhooks", "create", "crm", crm.url, "--include", "person,text", "--events", "invite.*,send.delivered,contact.replied"),
	)
	contains(t, "a test", sh.succeed("webhooks", "test", "crm"), "HTTP 200")
	test := crm.await(1, "webhook.test")[0]
	equal(t, "it is marked and signed", test.Test && test.signedWith(secret), true)
	equal(t, "its data", test.summary(), "sam@example.com|test-campaign|reply|This is a test event from sendledger.")

	crm.status.Store(http.StatusGone)
	refused := sh.run("webhooks", "test", "crm", "--json")
	contains(t, "a refused test", fmt.Sprint(refused.code, refused.stdout), `1{"taken":false,"status":410`)
	page := s.submit("/webhooks/crm/test", nil, http.StatusOK)
	contains(t, "the page", page, "did not take the test event: HTTP 410", ">ok<")
	crm.status.Store(0)

	// Saving the form as it opens changes nothing, and keeps what it does not show.
	_, form := s.get("/webhooks/crm/edit", token)
	for _, hidden := range []string{"own words", "secret-path", secret[6:20]} {
		equal(t, hidden+" is shown", strings.Contains(page+form+refused.stdout+refused.stderr, hidden), false)
	}
	contains(t, "the form", form, `name="other_events" value="invite.*"`, `value="contact.replied" checked`, `value="text" checked`)
	untouched := url.Values{
		"event": {"contact.replied", "send.delivered"}, "other_events": {"invite.*"}, "include": {"person", "text"}, "enabled": {"true"},
	}
	before := s.app.Node.Store.KnownCatalog().Last()
	s.submit("/webhooks/crm/edit", untouched, http.StatusSeeOther)
	equal(t, "the catalog's revision", must(s.app.Node.CurrentCatalog(s.context()))(t).Last(), before)

	sh.succeed("webhooks", "edit", "crm", "--include", "none")
	renewed := must(s.client.EditWebhook(s.context(), "crm", command.WebhookEdit{NewSecret: true}))(t).Secret
	must(s.client.TestWebhook(s.context(), "crm"))(t)
	test = crm.await(2, "webhook.test")[1]
	equal(t, "after two edits", fmt.Sprint(test.summary(), test.signedWith(secret), test.signedWith(renewed)), "|||false true")
	equal(t, "its events", must(s.client.Webhooks(s.context()))(t)[0].Events, []string{"invite.*", "send.delivered", "contact.replied"})

	// No apply ends a pause.
	sh.succeed("webhooks", "pause", "crm")
	check(t, s.subscribe("crm", crm.receiver, "events: [send.delivered]"))
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 10))
	s.enroll("intro", people("c", 1)...)
	s.settle()
	equal(t, "its state", must(s.client.Webhooks(s.context()))(t)[0].State, query.WebhookPaused)
	equal(t, "deliveries", len(crm.await(0, "send.delivered")), 0)
	s.submit("/webhooks/crm", url.Values{"do": {"resume"}}, http.StatusSeeOther)
	crm.await(1, "send.delivered")

	for want, form := range map[string]url.Values{
		"exists already":            {"id": {"crm"}, "url": {crm.url}, "other_events": {"*"}},
		"Choose at least one event": {"id": {"new"}, "url": {crm.url}},
		"Url: must be a URL":        {"id": {"new"}, "url": {"crm.example"}, "other_events": {"*"}},
		"Secret: the secret must":   {"id": {"new"}, "url": {crm.url}, "other_events": {"*"}, "secret": {"short"}},
	} {
		contains(t, "a bad form", s.submit("/new/webhook", form, http.StatusUnprocessableEntity), want)
	}
	sh.succeed("webhooks", "remove", "crm")
	contains(t, "a test of a removed webhook", sh.fail(1, "webhooks", "test", "crm"), "there is no webhook")
	equal(t, "its stored endpoint", must(s.app.Node.Connection(s.context(), "default", "webhook:crm"))(t).HTTP == nil, true)
}

func TestATestEventKeepsOffPrivateAddresses(t *testing.T) {
	s := newSystem(t, sandbox.SMTPOptions{})
	crm, sh := s.recorder(), s.shell()
	sh.serve(t.TempDir(), "--public-only")
	sh.succeed("webhooks", "create", "crm", crm.url, "--events", "contact.replied")
	contains(t, "the test", sh.fail(1, "webhooks", "test", "crm"), "public addresses only")
	equal(t, "requests", len(crm.await(0, "webhook.test")), 0)
}

func TestAWebhookIsSetUpInABrowser(t *testing.T) {
	needsBrowser(t)
	s := startSystem(t, sandbox.SMTPOptions{})
	crm, b := s.recorder(), s.browser(s.app.URL)
	b.open("/login")
	b.fill("token", token)
	b.press("button.primary")
	b.open("/webhooks")
	b.press(`a[href="/new/webhook"]`)
	b.fill("id", "crm", "url", crm.url, "since", "2027-01-01")
	b.do(chromedp.Click(chromedp.CSS("[value=person]")), chromedp.Click(chromedp.CSS("[value=text]")))
	b.look("webhook-form")
	b.press("#save")
	secret := b.text("#secret")
	b.look("webhook-secret")
	b.press(`[formaction$="/test"]`)
	b.sees("#test", "took the test event: HTTP 200")
	b.do(chromedp.Click(chromedp.CSS("#test summary")))
	b.look("webhook-test")
	equal(t, "the secret that was shown signs", crm.await(1, "webhook.test")[0].signedWith(secret), true)
	b.press(`a[href$="/edit"]`)
	b.look("webhook-edit")
	b.press("#save")
	b.press("[value=pause]")
	b.sees("#webhooks", "paused")
	b.look("webhooks")
	b.press("[value=remove]")
	b.sees("#webhooks", "no webhook yet")
}
