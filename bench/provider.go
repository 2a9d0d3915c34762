package main

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/providers"
)

// providerCall holds no pointer, so that the record costs the server's collector nothing.
type providerCall struct {
	Contact  int
	UnixNano int64
}

// instantProvider answers at once, does no I/O, and remembers its calls.
type instantProvider struct {
	mu    sync.Mutex
	calls []providerCall
}

func (p *instantProvider) Send(_ context.Context, message providers.Message) domain.Outcome {
	if message.MayHandOver != nil && !message.MayHandOver() {
		return providers.TooSlow()
	}
	call := providerCall{contactAt(message.To), time.Now().UnixNano()}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.calls = append(p.calls, call)
	return domain.Sent()
}

func (*instantProvider) Close() {}

func (p *instantProvider) count() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.calls)
}

func (p *instantProvider) record() []providerCall {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.calls)
}

// requireOnceEach checks for exactly so many sends, each to another of the contacts.
func requireOnceEach(calls []providerCall, sends, contacts int) error {
	called := make([]bool, contacts)
	for _, call := range calls {
		switch {
		case call.Contact < 0 || call.Contact >= contacts:
			return fmt.Errorf("the provider got a send to contact %d, who was not enrolled", call.Contact)
		case called[call.Contact]:
			return fmt.Errorf("the provider got the send to %s twice", addressOf(call.Contact))
		}
		called[call.Contact] = true
	}
	if len(calls) != sends {
		return fmt.Errorf("the provider got %d sends, not %d", len(calls), sends)
	}
	return nil
}
