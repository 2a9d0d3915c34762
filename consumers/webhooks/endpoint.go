package webhooks

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/schemas"
)

const postTimeout = 15 * time.Second

// answer is how a request ended.
type answer struct {
	// failure is empty if the endpoint took the event. It holds neither the URL nor the response's body, which may quote it.
	failure string
	// status is zero if no response came.
	status      int
	retryAfter  time.Duration
	began, came time.Time
}

func (a answer) asksForPause() bool {
	return a.retryAfter > 0 || a.status == http.StatusTooManyRequests
}

// blamesEvent reports whether the status is one that speaks of the request's content.
func (a answer) blamesEvent() bool {
	return slices.Contains([]int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity}, a.status)
}

type endpoint struct {
	url    string
	client *http.Client
	signer *standardwebhooks.Webhook
	clock  clock.Clock
}

func newEndpoint(subscription Subscription, clock clock.Clock) (*endpoint, error) {
	signer, err := standardwebhooks.NewWebhook(subscription.Secret)
	if err != nil {
		return nil, errors.New("the webhook's secret is not valid")
	}
	client, err := providers.NewHTTPClient(subscription.CA)
	return &endpoint{url: subscription.URL, client: client, signer: signer, clock: clock}, err
}

func (e *endpoint) post(ctx context.Context, id string, body []byte) answer {
	began := e.clock.Now()
	a := e.exchange(ctx, id, body, began)
	a.began, a.came = began, e.clock.Now()
	return a
}

func (e *endpoint) exchange(ctx context.Context, id string, body []byte, now time.Time) answer {
	// The signed text joins its parts with dots, so the id may have none.
	id = strings.ReplaceAll(id, ".", "_")
	signature, err := e.signer.Sign(id, now, body)
	if err != nil {
		return answer{failure: "the event cannot be signed"}
	}
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.url, bytes.NewReader(body))
	if err != nil {
		return answer{failure: "the URL is not valid"}
	}
	request.Header.Set("Content-Type", schemas.ContentType)
	request.Header.Set("User-Agent", "sendledger")
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)

	response, err := e.client.Do(request)
	if err != nil {
		return answer{failure: providers.NetworkFault(err)}
	}
	// Reading the answer lets the connection be used again.
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10)
	_ = response.Body.Close()
	if response.StatusCode/100 == 2 {
		return answer{status: response.StatusCode}
	}
	return answer{
		failure: "HTTP " + strconv.Itoa(response.StatusCode), status: response.StatusCode,
		retryAfter: time.Duration(providers.RetryAfter(response.Header, now)),
	}
}
