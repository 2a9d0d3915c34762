package e2e_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers/sandbox"
)

// key presses a key that loads another page.
func (b *browser) key(key string) {
	b.t.Helper()
	b.follow(chromedp.KeyEvent(key))
}

// shortcut presses a key as a keyboard does: its character is typed only if the page does not take the key.
func (b *browser) shortcut(key string) {
	b.t.Helper()
	must(chromedp.Call(b.tab, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: key, Text: key}))(b.t)
}

func TestAReplyIsFoundLabelledAndAnsweredInABrowser(t *testing.T) {
	needsBrowser(t)
	s := startSystem(t, sandbox.SMTPOptions{})
	server := s.startIMAP("ada")
	s.apply(server.account("ada", ""), twoEmails)
	list := named("ann", "bob")
	list[0].Fields = map[string]string{"first_name": "Ann", "last_name": "<b>Lee</b>", "company": "Northwind"}
	s.enroll("intro", list...)
	s.settle()
	first := mailsTo(s.wantMails(2))
	server.deliver("ada", "INBOX", letter("bob@example.org", answering(first["bob"]), "Not this quarter."))
	s.advance(time.Minute)

	b := s.browser(s.app.URL)
	b.open("/login")
	b.follow(chromedp.SendKeys(chromedp.CSS("[name=token]"), token+kb.Enter))
	b.until("the title has the count", func() bool { return strings.HasPrefix(b.evaluate("document.title"), "(1) ") })
	b.evaluate(`window.Notification = class { static permission = "granted"; constructor(title) { window.notified = title } }`)
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(first["ann"])+"\nContent-Type: text/html",
		`<p>Yes, can you do Tuesday? &lt;script&gt;</p><img src="https://example.org/pixel"><script>alert(1)</script>`+
			`<div class="gmail_quote">On Mon, 1 Mar 2027 at 10:00, Ada wrote:<blockquote>First</blockquote></div>`))
	s.advance(time.Minute)
	b.sees("#toasts", "Ann <b>Lee</b> replied: Yes, can you do Tuesday?")
	equal(t, "the notification, and the count", b.evaluate("window.notified")+b.text("#unread > span"), "Ann <b>Lee</b> replied2")

	b.press(`nav a[href="/inbox"]`)
	b.look("inbox")
	b.shortcut("/")
	b.key("tuesday" + kb.Enter)
	equal(t, "conversations found", b.evaluate(`document.querySelectorAll("#conversations li").length`), "1")
	b.key("j")
	contains(t, "the thread", b.text("#messages"), "First", "Yes, can you do Tuesday? <script>", "Quoted text")
	equal(t, "the quote is shown", strings.Contains(b.text("#messages"), "Ada wrote"), false)
	equal(t, "what the mail loads", b.evaluate(`document.querySelectorAll("#messages :is(img, script, b)").length`), "0")
	b.sees("#unread > span", "1")

	b.shortcut("r")
	b.do(chromedp.KeyEvent("Tuesday at ten, {{ first_name }}?"), chromedp.KeyEvent(kb.Escape))
	b.key("2")
	equal(t, "the label", s.replyFrom("ann").Label, domain.LabelMeeting)
	equal(t, "the draft", b.evaluate(`document.querySelector("textarea").value`), "Tuesday at ten, {{ first_name }}?")
	b.look("inbox-thread")

	// The form is posted twice at once, as a double click would without the script.
	b.evaluate(`fetch(answer.action, {method: "POST", body: new URLSearchParams(new FormData(answer))})`)
	b.press("#send")
	s.settle()
	sent := s.wantMails(3)[2]
	equal(t, "the answer", fmt.Sprint(sent.To, " ", sent.Subject, ": ", strings.TrimSpace(sent.Text)),
		"ann@example.org Re: Hello: Tuesday at ten, {{ first_name }}?")
	b.sees("#messages", "Tuesday at ten")
	equal(t, "the draft afterwards", b.evaluate(`document.querySelector("textarea").value`), "")

	b.do(chromedp.Click(chromedp.CSS(".received .rest summary")))
	server.deliver("ada", "INBOX", letter("ann@example.org", answering(sent), "Ten it is."))
	s.advance(time.Minute)
	b.sees("#messages", "Ten it is.")
	contains(t, "the unfolded quote, after an update", b.text("#messages"), "Ada wrote")
	b.shortcut("s")
	b.look("inbox-snooze")
	b.press(`[name=hours][value="24"]`)
	b.open("/inbox")
	b.key("j")
	b.key("e")
	contains(t, "the inbox", b.text("#conversations"), "No reply is waiting")
}
