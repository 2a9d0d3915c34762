package unipile

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

const (
	maxAnswerBytes = 4 << 20
	maxRetryAfter  = 24 * time.Hour
)

func (a *account) query() url.Values { return url.Values{"account_id": {a.id}} }

// get returns the answer, whatever its status. The path must be escaped.
func (a *account) get(ctx context.Context, path string, query url.Values) (*providers.Answer, error) {
	request, err := a.newRequest(ctx, http.MethodGet, path+"?"+query.Encode(), nil)
	if err != nil {
		return nil, providers.Refusal{Outcome: invalidURL()}
	}
	response, err := a.client.Do(request)
	if err != nil {
		return nil, providers.Refuse(domain.ReasonUnreachable, providers.NetworkFault(err))
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes))
	if err != nil {
		return nil, providers.Refuse(domain.ReasonUnreachable, providers.NetworkFault(err))
	}
	return &providers.Answer{Status: response.StatusCode, RetryAfter: retryAfter(response.Header), Body: body}, nil
}

// retryAfter measures a date against the answer's own, since a read is given no clock.
func retryAfter(header http.Header) domain.Duration {
	value := header.Get("Retry-After")
	seconds, err := strconv.ParseInt(value, 10, 32)
	wait := time.Duration(seconds) * time.Second
	if err != nil {
		at, atErr := http.ParseTime(value)
		now, nowErr := http.ParseTime(header.Get("Date"))
		if atErr != nil || nowErr != nil {
			return 0
		}
		wait = at.Sub(now)
	}
	return domain.Duration(min(max(wait, time.Second), maxRetryAfter))
}

// decode returns the answer's body if it is the named object. Without that
// check, any JSON from a wrong URL would pass for an empty list.
func decode[Body any](answer *providers.Answer, object string) (Body, error) {
	var (
		body   Body
		header struct {
			Object string `json:"object"`
		}
	)
	switch {
	case !succeeded(answer):
		return body, judgeRead(answer)
	case json.Unmarshal(answer.Body, &header) != nil || header.Object != object:
		return body, providers.Refuse(domain.ReasonUnreachable, "the answer is not Unipile's: check the URL")
	case json.Unmarshal(answer.Body, &body) != nil:
		return body, providers.Refuse(domain.ReasonDeferred, "the answer cannot be read")
	}
	return body, nil
}

// targetIsUnknown reports whether a 404 is about the member or chat. A wrong account id
// gets the same answer, so it is only if the account's own profile can be read.
func (a *account) targetIsUnknown(ctx context.Context, answer *providers.Answer) bool {
	if failureOf(answer) != notFound {
		return false
	}
	owner, err := a.get(ctx, "/users/me", a.query())
	if err == nil {
		_, err = decode[struct{}](owner, "AccountOwnerProfile")
	}
	return err == nil
}

type page[Item any] struct {
	Items []Item `json:"items"`
	// Cursor is empty on the last page.
	Cursor string `json:"cursor"`
}
