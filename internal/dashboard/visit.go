package dashboard

import (
	"bytes"
	"context"
	"errors"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/access"
	"github.com/sendledger/sendledger/internal/operations"
)

// visit is one request of someone who has signed in.
type visit struct {
	*server
	access.Caller
	w       http.ResponseWriter
	r       *http.Request
	tokenID string
	csrf    string
}

func (v *visit) ctx() context.Context { return v.r.Context() }
func (v *visit) id() string           { return v.r.PathValue("id") }
func (v *visit) now() time.Time       { return v.Node.Clock.Now() }

// field returns a form's value, without the spaces around it.
func (v *visit) field(name string) string { return tidy(v.r.FormValue(name)) }

// text keeps a message's own white space, so that saving it untouched changes nothing.
func (v *visit) text(name string) string {
	return strings.ReplaceAll(v.r.PostFormValue(name), "\r\n", "\n")
}

func tidy(value string) string { return strings.TrimSpace(strings.ReplaceAll(value, "\r\n", "\n")) }

// page is what every template gets.
type page[Data any] struct {
	D         Data
	Path      string
	Workspace domain.WorkspaceID
	Role      domain.Role
	CSRF      string
	Notice    string
	Banner    banner
	Unread    unreadCount
	Live      bool
	Now       time.Time
}

// Operates reports whether the visitor may change things.
func (p page[Data]) Operates() bool { return p.Role.Includes(domain.RoleOperator) }

// Administers reports whether the visitor may manage accounts and tokens.
func (p page[Data]) Administers() bool { return p.Role.Includes(domain.RoleAdmin) }

// In reports whether the page belongs to a section of the menu.
func (p page[Data]) In(section string) bool {
	return strings.HasPrefix(p.Path, "/"+section) || p.Path == "/new/"+strings.TrimSuffix(section, "s")
}

func pageOf[Data any](v *visit, data Data) page[Data] {
	return page[Data]{D: data, Path: v.r.URL.Path, Workspace: v.Workspace, Role: v.Role, CSRF: v.csrf, Now: v.now()}
}

var templates = sync.OnceValue(func() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(functions).ParseFS(files, "templates/_*.html"))
	names, _ := fs.Glob(files, "templates/[a-z]*.html")
	pages := map[string]*template.Template{}
	for _, name := range names {
		pages[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return pages
})

func render[Data any](v *visit, status int, name string, data Data) {
	renderPage(v, status, name, pageOf(v, data))
}

func renderPage[Data any](v *visit, status int, name string, p page[Data]) {
	p.Notice = v.cookie(v.r, noticeCookie)
	if p.Notice != "" {
		v.setCookie(v.w, v.r, noticeCookie, "", 0)
	}
	p.Banner = v.banner()
	if status < http.StatusInternalServerError {
		p.Unread = v.unread()
	}
	var out bytes.Buffer
	if err := templates()[name].ExecuteTemplate(&out, "layout", p); err != nil {
		v.Node.Logger.Error("a page could not be rendered", "page", name, "error", err)
		http.Error(v.w, "The page could not be rendered.", http.StatusInternalServerError)
		return
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = out.WriteTo(v.w)
}

// show serves a page.
func show[Data any](name string, load func(*visit) (Data, error)) func(*visit) error {
	return func(v *visit) error {
		data, err := load(v)
		if err == nil {
			render(v, http.StatusOK, name, data)
		}
		return err
	}
}

// done ends an action on a page that says what happened.
func (v *visit) done(receipt operations.Receipt, err error, target, notice string) error {
	if err != nil {
		return err
	}
	if receipt.Pending {
		notice = "This is on the log, and takes effect once the system has caught up."
	}
	v.setCookie(v.w, v.r, noticeCookie, notice, time.Minute)
	http.Redirect(v.w, v.r, localPath(target), http.StatusSeeOther)
	return nil
}

type pageError struct {
	Status  int
	Message string
}

func (e pageError) Error() string { return e.Message }

// Title is the status in words.
func (e pageError) Title() string { return http.StatusText(e.Status) }

func (v *visit) fail(err error) {
	failure, ok := errors.AsType[pageError](err)
	if !ok {
		failure = pageError{operations.StatusOf(err), sentence(err.Error())}
	}
	render(v, failure.Status, "error", failure)
}

func notFound(*visit) error { return pageError{http.StatusNotFound, "There is no such page."} }
