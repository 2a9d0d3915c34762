package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/sendledger/sendledger/internal/api"
	"github.com/sendledger/sendledger/internal/operations/query"
)

// Export copies an export of the token's workspace to out, however long that takes.
func (c Client) Export(ctx context.Context, export query.ExportRequest, out io.Writer) error {
	params := url.Values{
		"format": {export.Format}, "campaign": {string(export.Campaign)}, "account": {string(export.Account)},
		"type": {strings.Join(export.Types, ",")}, "with_people": {strconv.FormatBool(export.WithPeople)},
	}
	for name, at := range map[string]time.Time{"from": export.From, "to": export.To} {
		if !at.IsZero() {
			params.Set(name, at.Format(time.RFC3339Nano))
		}
	}
	target := strings.TrimRight(c.URL, "/") + api.Prefix + "/export?" + params.Encode()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return fmt.Errorf("make the request: %w", err)
	}
	request.Header.Set("Authorization", "Bearer "+c.Token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return fmt.Errorf("cannot get the export from sendledger at %s; is `sendledger serve` running? (%w)", c.URL, errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return refusal(response)
	}
	if _, err := io.Copy(out, response.Body); err != nil {
		return fmt.Errorf("the export broke off, and is safe to repeat: %w", err)
	}
	return nil
}
