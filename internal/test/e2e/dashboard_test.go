package e2e_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

func (s *system) signedInBrowser() *browser {
	b := s.browser(s.app.URL)
	b.open("/campaigns")
	b.look("login")
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=token]"), token+kb.Enter))
	equal(s.t, "the page after signing in", b.text("h1"), "Campaigns")
	return b
}

func TestTheMainPathInABrowser(t *testing.T) {
	needsBrowser(t)
	s := startSystem(t, sandbox.SMTPOptions{})
	b := s.signedInBrowser()
	for _, path := range []string{"", "campaigns", "contacts", "accounts", "reminders", "unconfirmed", "audit", "tokens", "nowhere"} {
		b.open("/" + path)
		b.look("empty-" + path)
	}

	b.open("/")
	b.press(`a[href="/new/account"]`)
	b.fill(
		"id", "ada", "from", "Ada at example.com", "smtp_host", "127.0.0.1", "smtp_port", fmt.Sprint(s.smtp.Port), "smtp_tls", "none",
		"per_minute", "unlimited",
	)
	b.press("#save")
	contains(t, "the problems", b.text("#problems"), `From: "Ada at example.com" is not an address`)
	b.look("account-form")
	b.fill("from", "Ada <ada@example.com>")
	b.press("#save")
	b.press("#check")
	contains(t, "the check", b.text("#checks"), "The server takes mail")
	b.look("account-check")

	b.open("/new/campaign")
	b.fill("id", "intro", "daily_limit", "5", "subject_0", "For {{ company }}", "text_0", "Hello {{ first_name }}")
	b.press(`[value="add wait"]`)
	b.press(`[value="add email"]`)
	b.fill("text_2", "Any news?")
	b.press(`[value=preview]`)
	contains(t, "the preview", b.text("#preview"), "For Example Ltd", "Hello Sam", "Re: For Example Ltd")
	b.look("campaign-form")
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=daily_limit]"), kb.Enter))
	b.press(`form button[name=paused]`)

	const markup = `<img src=x onerror=alert(1)>`
	list := "E-Mail;First Name;Company\nbroken;No;Body\n"
	for i := range 12 {
		list += fmt.Sprintf("c%d@example.org;%s;Acme\n", i, markup)
	}
	b.press(`a[href$=upload]`)
	b.do(chromedp.SetUploadFiles(chromedp.CSS("[name=file]"), []string{s.shell().file("list.csv", list)}))
	b.sees("#result", "12 contacts to enroll, 1 rejected")
	contains(t, "the column preview", b.text("#result"), "first_name", markup, `"broken" is not an email address`)
	b.look("upload")
	equal(t, "enrolled by a check", s.status("intro").Enrolled, 0)
	b.do(chromedp.Click(chromedp.CSS("#enroll")))
	b.sees("#result", "12 enrolled")
	b.press("#watch")

	b.sees("#why", "The campaign is paused")
	s.pause("intro", false)
	b.sees("#today", "5 of 5")
	b.sees("#why .binding", "The campaign's daily limit is used up: 5 of 5")
	s.settle()
	s.wantMails(5)
	b.fill("daily_limit", "10")
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=daily_limit]"), kb.Enter))
	contains(t, "the forecast", b.text("main"), "As it is: 5 a day", "With 10 a day", "Finishes")

	// From here on, only the keyboard: past the menu to the search, and on to the first result.
	b.open("/contacts")
	b.do(chromedp.KeyEvent(kb.Tab + kb.Enter + kb.Tab))
	b.follow(chromedp.KeyEvent("C0@" + kb.Enter))
	b.do(chromedp.KeyEvent(kb.Tab + kb.Enter))
	b.until("the first result has the focus", func() bool {
		b.do(chromedp.KeyEvent(kb.Tab))
		return strings.Contains(b.evaluate("document.activeElement.href"), "/contacts/")
	})
	b.follow(chromedp.KeyEvent(kb.Enter))
	equal(
		t, "the contact's name, and pictures in the page",
		[]string{b.text("h1"), b.evaluate(`document.querySelectorAll("main img").length`)}, []string{markup, "0"},
	)
	contains(t, "the timeline", b.text(".timeline"), "Enrolled", "Sent", "intro · step 1 · email · via ada")
	b.press("[value=pause]")
	s.advance(3 * day)
	equal(t, "the paused contact", s.why("intro", "c0@example.org").Waits[0].Reason, domain.ReasonContactPaused)
	b.press("[value=erase]")
	contains(t, "the erased contact", b.text("h1"), "Erased contact", "suppressed")
}

func TestAReminderAndAPairingInABrowser(t *testing.T) {
	needsBrowser(t)
	s, phone := startWhatsApp(t, false)
	b := s.signedInBrowser()
	b.open("/accounts/phone")
	b.press("#pair")
	b.sees("#pairing", "scan")
	b.look("pairing")
	close(phone.scanned)
	b.sees("#pairing", "succeeded")

	b.open("/new/reminder")
	b.fill("id", "choir", "groups", "Choir\nClub\nGone", "text_0", "Tonight", "timezone", "UTC")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("[name=file_0]"), []string{s.shell().file("agenda.png", string(picture(100)))}))
	b.look("reminder-form")
	b.press("#save")
	b.press("#fire")
	b.sees("#run", "1 of 3 groups delivered so far")
	b.evaluate(
		`window.Notification = class { static permission = "granted"; constructor(title, { body }) { window.notified = title + ": ` +
			`" + body } }`,
	)
	s.playUntil(monday.Add(time.Minute))
	b.sees("#toasts", "2 of 3 groups delivered")
	equal(t, "the notification", b.evaluate("window.notified"), "Reminder choir: 2 of 3 groups delivered")
	b.look("reminder-partial")

	revisions := len(eventsOf[domain.ReminderRevised](s))
	b.press("a[href$=edit]")
	b.press("#save")
	equal(t, "revisions after saving it untouched", len(eventsOf[domain.ReminderRevised](s)), revisions)
}

func TestTheDemosLinkOpensALivedInWorkspace(t *testing.T) {
	needsBrowser(t)
	s := newSystem(t, sandbox.SMTPOptions{})
	demo, output := s.shell().command("demo", "--listen", "127.0.0.1:0"), &lockedBuffer{}
	demo.Stdout, demo.Stderr = output, output
	check(t, demo.Start())
	t.Cleanup(func() {
		_ = demo.Process.Signal(syscall.SIGTERM)
		check(t, demo.Wait())
	})
	link := regexp.MustCompile(`(http://\S+)(/login\S+)\n`)
	s.until("the demo prints its link", func() bool { return link.MatchString(output.String()) })
	match := link.FindStringSubmatch(output.String())
	b := s.browser(match[1])
	b.open(match[2])
	contains(t, "the overview", b.text("main"), "20 of 20", "1 send may or may not have left", "running")
	b.look("overview")
	for name, page := range map[string][]string{
		"campaigns": {"/campaigns", "webinar"}, "campaign": {"/campaigns/founders", "1 accepted late", "kept for follow-ups"},
		"forecast":      {"/campaigns/founders/forecast?daily_limit=12", "With 12 a day"},
		"campaign-edit": {"/campaigns/founders/edit", "Wait for the accept"},
		"contacts":      {"/contacts?q=rowan", "Rowan"}, "accounts": {"/accounts", "community"}, "account": {"/accounts/grace", "Ramp"},
		"reminders": {"/reminders", "standup"}, "reminder": {"/reminders/standup", "of 400 groups delivered so far"},
		"unconfirmed": {"/unconfirmed", "w95@example.org"},
		"past":        {"/audit/past?campaign=webinar&at=2027-02-19T12:00", "ramp allows no more"},
	} {
		b.open(page[0])
		b.look(name)
		contains(t, name, b.text("main"), page[1:]...)
	}
	b.open("/contacts?q=linkedin.com/in/sample-founder-20")
	b.press(`td a`)
	contains(t, "a contact", b.text("main"), "Invitation accepted", "Happy to talk")
	b.look("contact")
	b.open("/inbox")
	contains(t, "the inbox", b.text("#conversations"), "can you do Tuesday?", "Happy to talk", "Meeting")
	b.press("#conversations li:has(.badge.busy) a")
	contains(t, "a thread", b.text("#messages"), "we are holding a seat", "Thursday at three", "Until Thursday!")
	b.look("demo-inbox")
	b.open("/audit")
	b.press("#run")
	contains(t, "the audit", b.text("#report"), "Clean.")
	b.look("audit")
	b.open("/tokens")
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=name]"), "reporting"+kb.Enter))
	b.look("tokens")
	status, _ := s.fetch(http.MethodGet, match[1]+"/api/v1/campaigns", "", "Authorization", "Bearer "+b.text("#issued"))
	equal(t, "a request with the new token", status, http.StatusOK)
}
