// Package unipile is the linkedin channel over version 1 of Unipile's API.
// No path, payload or error type of that version leaves the package.
package unipile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"github.com/sendledger/sendledger/internal/providers"
)

const apiPath = "/api/v1"

type account struct {
	// base ends in apiPath.
	base       string
	id, apiKey string
	client     *http.Client
}

// New returns the provider of a LinkedIn account. It makes no call.
func New(settings providers.Unipile) (providers.LinkedIn, error) {
	base, err := baseURL(settings.URL)
	switch {
	case err != nil:
		return nil, err
	case settings.AccountID == "":
		return nil, errors.New("the Unipile account id is empty")
	case settings.APIKey == "" || strings.ContainsFunc(settings.APIKey, unicode.IsControl):
		return nil, errors.New("the Unipile API key must be one line, and not empty")
	}
	client, err := providers.NewHTTPClient(settings.CA)
	if err != nil {
		return nil, fmt.Errorf("read the CA for Unipile: %w", err)
	}
	return &account{base: base, id: settings.AccountID, apiKey: settings.APIKey, client: client}, nil
}

func baseURL(text string) (string, error) {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "://") {
		// Unipile gives its customers a bare host and port.
		text = "https://" + text
	}
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme != "https" && parsed.Scheme != "http" || parsed.Hostname() == "" ||
		parsed.User != nil || strings.ContainsAny(text, "?#") {
		// The text is not quoted, since it may hold a secret.
		return "", errors.New("the Unipile URL must look like https://api1.unipile.com:13111")
	}
	return strings.TrimSuffix(strings.TrimRight(parsed.String(), "/"), apiPath) + apiPath, nil
}

func (a *account) Close() { a.client.CloseIdleConnections() }

// newRequest takes a target that is already escaped.
func (a *account) newRequest(ctx context.Context, method, target string, body io.Reader) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, a.base+target, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("X-API-KEY", a.apiKey)
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "sendledger")
	return request, nil
}
