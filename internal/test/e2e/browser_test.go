package e2e_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

var screenshots = flag.String("screenshots", "", "save a picture of every page that a browser test visits into this folder")

// browser is headless Chromium. A script error or a breach of the content security policy fails its test.
type browser struct {
	*system
	tab  context.Context //nolint:containedctx // It is how chromedp names a tab.
	base string
}

func (s *system) browser(base string) *browser {
	options := append(
		chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.WSURLReadTimeout(patience),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	allocator, stop := chromedp.NewExecAllocator(s.lifetime(), options...)
	tab, closeTab := chromedp.NewContext(allocator)
	b, faults := &browser{system: s, tab: tab, base: base}, &lockedBuffer{}
	s.t.Cleanup(func() {
		closeTab()
		stop()
		if faults.String() != "" {
			s.t.Errorf("the browser complained:\n%s", faults)
		}
	})
	check(s.t, chromedp.Listen(tab, func(event any) {
		switch event := event.(type) {
		case *runtime.EventExceptionThrown:
			_, _ = fmt.Fprintln(faults, event.ExceptionDetails.Text, event.ExceptionDetails.Exception.Description)
		case *cdplog.EventEntryAdded:
			if event.Entry.Source == cdplog.EntrySourceSecurity {
				_, _ = fmt.Fprintln(faults, event.Entry.Text)
			}
		case *page.EventJavascriptDialogOpening:
			go func() {
				_, _ = chromedp.Call(tab, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true})
			}()
		}
	}))
	must(chromedp.Call(tab, cdplog.Enable, cdp.Empty{}))(s.t)
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

func needsBrowser(t *testing.T) {
	if !onRealServices() && *screenshots == "" {
		t.Skip("it needs Chromium, and runs in make test-services")
	}
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	check(b.t, chromedp.Do(b.tab, actions...))
}

func (b *browser) open(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.base + path))
}

// fill takes pairs of a field's name and its value.
func (b *browser) fill(pairs ...string) {
	b.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		b.do(chromedp.SetValue(chromedp.CSS("[name="+pairs[i]+"]"), pairs[i+1]))
	}
}

// follow does something that loads another page.
func (b *browser) follow(action chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(chromedp.RunResponse(b.tab, action))(b.t)
}

func (b *browser) press(selector string) {
	b.t.Helper()
	b.follow(chromedp.Click(chromedp.CSS(selector)))
}

func (b *browser) evaluate(script string) string {
	b.t.Helper()
	return must(chromedp.Run(b.tab, chromedp.Evaluate[string]("String("+script+")")))(b.t)
}

func (b *browser) text(selector string) string {
	b.t.Helper()
	return b.evaluate(fmt.Sprintf("document.querySelector(%q)?.innerText", selector))
}

// sees waits, without a reload, until a part of the page shows a text.
func (b *browser) sees(selector, text string) {
	b.t.Helper()
	b.until(selector+" shows "+text, func() bool { return strings.Contains(b.text(selector), text) })
}

// look checks the page at a desktop's and a phone's width: nothing sticks out, and every field has a label.
func (b *browser) look(name string) {
	b.t.Helper()
	equal(
		b.t,
		name+": fields without a label",
		b.evaluate(
			`[...document.querySelectorAll("input:not([type=hidden]), select, textarea")].filter(f => !f.labels.length).map(f => f.name)`,
		),
		"",
	)
	for _, width := range []int64{375, 1280} {
		b.do(chromedp.EmulateViewport(width, 800))
		equal(
			b.t, fmt.Sprint(name, ": pixels that stick out at ", width),
			b.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth"), "0",
		)
		for _, scheme := range []string{"dark", "light"} {
			if *screenshots != "" {
				must(
					chromedp.Call(
						b.tab,
						emulation.SetEmulatedMedia,
						emulation.SetEmulatedMediaParams{
							Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
						},
					),
				)(
					b.t,
				)
				picture := must(chromedp.Run(b.tab, chromedp.FullScreenshot(100)))(b.t)
				check(b.t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d-%s.png", name, width, scheme)), picture, 0o600))
			}
		}
	}
}
