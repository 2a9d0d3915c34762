// Package dashboard is the web app. It renders on the server, from the same
// operations that the API offers, and works without its script.
package dashboard

import (
	"embed"
	"net/http"
	"slices"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/access"
)

//go:embed templates/*.html static
var files embed.FS

const contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Options is what the dashboard needs.
type Options struct {
	access.Authenticator
	// SignInLinks lets a link with a token sign in.
	SignInLinks bool
	// Closing ends the live streams.
	Closing <-chan struct{}
}

// Route is a page or an action, and the least role that may use it.
type Route struct {
	Pattern string
	Role    domain.Role
	handle  func(*visit) error
}

const analyst, operator, admin = domain.RoleAnalyst, domain.RoleOperator, domain.RoleAdmin

// Routes lists everything that needs a sign-in.
func Routes() []Route {
	return slices.Concat(commonRoutes(), inboxRoutes(), contactRoutes(), suppressionRoutes(), webhookRoutes(), auditRoutes())
}

func commonRoutes() []Route {
	return []Route{
		{"GET /{$}", analyst, live("overview", loadOverview)},
		{"POST /logout", analyst, signOut},

		{"GET /campaigns", analyst, live("campaigns", loadCampaigns)},
		{"GET /new/campaign", operator, show("campaign_form", newCampaignForm)},
		{"POST /new/campaign", operator, submitCampaign},
		{"GET /campaigns/{id}", analyst, live("campaign", loadCampaign)},
		{"GET /campaigns/{id}/edit", operator, show("campaign_form", editCampaignForm)},
		{"POST /campaigns/{id}/edit", operator, submitCampaign},
		{"POST /campaigns/{id}/pause", operator, pauseCampaign},
		{"POST /campaigns/{id}/retry", operator, retryCampaign},
		{"GET /campaigns/{id}/forecast", analyst, show("forecast", loadForecast)},
		{"GET /campaigns/{id}/upload", operator, show("upload", newUpload)},
		{"POST /campaigns/{id}/upload", operator, show("upload", submitUpload)},

		{"GET /accounts", analyst, live("accounts", loadAccounts)},
		{"GET /new/account", admin, show("account_form", newAccountForm)},
		{"POST /new/account", admin, submitAccount},
		{"GET /accounts/{id}", analyst, live("account", loadAccount)},
		{"POST /accounts/{id}/pause", operator, pauseAccount},
		{"POST /accounts/{id}/check", operator, show("account_check", checkAccount)},
		{"POST /accounts/{id}/pair", admin, pairAccount},

		{"GET /reminders", analyst, live("reminders", loadReminders)},
		{"GET /new/reminder", operator, show("reminder_form", newReminderForm)},
		{"POST /new/reminder", operator, submitReminder},
		{"GET /reminders/{id}", analyst, live("reminder", loadReminder)},
		{"GET /reminders/{id}/edit", operator, show("reminder_form", editReminderForm)},
		{"POST /reminders/{id}/edit", operator, submitReminder},
		{"POST /reminders/{id}/run", operator, steerRun},

		{"GET /unconfirmed", analyst, live("unconfirmed", loadUnconfirmed)},
		{"POST /unconfirmed/{id}", operator, settle},

		{"GET /system", analyst, show("system", loadSystem)},
		{"POST /system/release", domain.RoleOwner, release},
		{"POST /system/confirm-clock", domain.RoleOwner, confirmClock},
		{"POST /system/rewind", domain.RoleOwner, rewindClock},

		{"GET /tokens", admin, show("tokens", loadTokens)},
		{"POST /tokens", admin, show("tokens", issueToken)},
		{"POST /tokens/{id}/revoke", admin, revokeToken},
	}
}

type server struct {
	Options
	signIns *access.Throttle
}

// New returns the dashboard's handler.
func New(options Options) http.Handler {
	s := &server{Options: options, signIns: &access.Throttle{PerSecond: 1 / signInPause.Seconds(), Burst: signInTries}}
	mux := http.NewServeMux()
	for _, route := range Routes() {
		mux.Handle(route.Pattern, s.signedIn(route))
	}
	mux.Handle("/", s.signedIn(Route{Role: domain.RoleAnalyst, handle: notFound}))
	mux.HandleFunc("GET /login", s.signInPage)
	mux.HandleFunc("POST /login", s.signIn)
	mux.Handle("GET /static/{file}", http.FileServerFS(files))

	guarded := http.NewCrossOriginProtection().Handler(mux)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentSecurityPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		if r.Method != http.MethodPost {
			r.Body = http.NoBody // Reading a field would store a multipart body of any size.
		}
		guarded.ServeHTTP(w, r)
	})
}
