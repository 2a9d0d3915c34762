// Package api is the HTTP interface: the JSON API under /api/v1, readiness and metrics.
package api

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humaecho"
	"github.com/labstack/echo/v4"
	"github.com/labstack/echo/v4/middleware"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sendledger/sendledger/consumers"
	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
)

// Prefix starts every route of the JSON API.
const Prefix = "/api/v1"

// Server is what the routes need.
type Server struct {
	Node    consumers.Node
	Sweeper *consumers.Sweeper
	// Token is the admin token of the default workspace.
	Token   string
	Version string
	// Ready reports whether the process takes requests.
	Ready func() bool
	// OnlyHealth leaves out everything but health, readiness and metrics.
	OnlyHealth bool
}

// Handler returns all routes.
func (s Server) Handler() http.Handler {
	router := echo.New()
	router.Use(middleware.Recover(), s.authenticate)
	router.GET("/healthz", func(c echo.Context) error { return c.String(http.StatusOK, "alive\n") })
	router.GET("/readyz", func(c echo.Context) error {
		if !s.Ready() {
			return c.String(http.StatusServiceUnavailable, "not ready\n")
		}
		return c.String(http.StatusOK, "ready\n")
	})
	router.GET("/metrics", echo.WrapHandler(promhttp.HandlerFor(s.Node.Metrics.Registry, promhttp.HandlerOpts{})))
	if s.OnlyHealth {
		return router
	}

	router.POST(unipileHookPath, s.unipileHook)
	router.Match([]string{get, http.MethodHead, post}, unsubscribeRoute, s.unsubscribe)
	router.GET(mediaRoute, s.media)

	config := huma.DefaultConfig("sendledger", s.Version)
	// The documentation page would load its script from another site.
	config.OpenAPIPath, config.DocsPath, config.SchemasPath, config.CreateHooks = Prefix+"/openapi", "", "", nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"bearer": {Type: "http", Scheme: "bearer"}}
	config.Security = []map[string][]string{{"bearer": {}}}
	config.Transformers = []huma.Transformer{withoutRequestValues}
	routes{api: humaecho.NewV4(router, config), workspace: operations.Workspace{Node: s.Node, Sweeper: s.Sweeper, ID: domain.DefaultWorkspace}}.register()
	return router
}

// public lists the routes that need no token. Every other does, including ones added later.
var public = map[string]bool{
	"/healthz": true, "/readyz": true, Prefix + "/openapi.json": true, Prefix + "/openapi.yaml": true,
	// These have secrets of their own.
	unipileHookPath: true, unsubscribeRoute: true, mediaRoute: true,
}

func (s Server) authenticate(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		scheme, token, _ := strings.Cut(c.Request().Header.Get(echo.HeaderAuthorization), " ")
		if public[c.Path()] || (strings.EqualFold(scheme, "bearer") && sameSecret(strings.TrimSpace(token), s.Token)) {
			return next(c)
		}
		c.Response().Header().Set(echo.HeaderWWWAuthenticate, "Bearer")
		c.Response().Header().Set(echo.HeaderContentType, "application/problem+json")
		return c.JSON(http.StatusUnauthorized, huma.Error401Unauthorized("the bearer token is missing or wrong"))
	}
}

// sameSecret compares in constant time, whatever the lengths. An empty secret matches nothing.
func sameSecret(given, wanted string) bool {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(wanted))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1 && wanted != ""
}
