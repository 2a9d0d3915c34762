package dashboard

import (
	"bytes"
	"net/http"

	"github.com/sendledger/sendledger/internal/health"
)

// shownInBanner keeps the troubles of many accounts from pushing the page out of sight.
const shownInBanner = 3

// banner is the troubles at the top of every page.
type banner struct {
	Shown, Folded []bannerLine
}

type bannerLine struct {
	health.Trouble
	// Link is the page on which to act, if there is one, and LinkText names it.
	Link, LinkText string
}

func (v *visit) banner() banner {
	if v.Role == "" {
		return banner{}
	}
	var lines []bannerLine
	for _, trouble := range v.Queries.System.Troubles() {
		line := bannerLine{Trouble: trouble}
		switch {
		// No button lifts --no-send or frees space.
		case trouble.Kind == health.ClockAhead, trouble.Hold && trouble.Kind != "no_send" && trouble.Kind != health.DiskHold:
			line.Link, line.LinkText = "/system", "Open the system page"
		case trouble.Webhook != "":
			line.Link, line.LinkText = "/webhooks", "Open the webhooks"
		case trouble.Account != "":
			line.Link, line.LinkText = "/accounts/"+string(trouble.Account), "Open the account"
		}
		lines = append(lines, line)
	}
	shown := min(len(lines), shownInBanner)
	return banner{Shown: lines[:shown], Folded: lines[shown:]}
}

// wantsBanner reports whether the script asks for the banner alone. It does so apart from
// a page's stream, since a form has none, and a stream breaks when PostgreSQL does.
func (v *visit) wantsBanner() bool { return v.r.URL.Query().Get("part") == "banner" }

func (v *visit) sendBanner() error {
	var out bytes.Buffer
	if err := templates()["overview"].ExecuteTemplate(&out, "banner", v.banner()); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(http.StatusOK)
	_, _ = out.WriteTo(v.w)
	return nil
}
