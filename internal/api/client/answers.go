package client

import (
	"context"
	"net/http"
	"net/url"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
)

func answersPath(id string) string { return "/inbox/" + url.PathEscape(id) + "/answers" }

// Answer answers a received message.
func (c Client) Answer(ctx context.Context, id string, order command.AnswerOrder) (command.Answered, error) {
	return post[command.Answered](ctx, c, answersPath(id), order)
}

// CancelAnswer takes back an answer that is waiting.
func (c Client) CancelAnswer(ctx context.Context, id string, answer domain.AnswerID) (operations.Receipt, error) {
	return call[operations.Receipt](ctx, c, http.MethodPost, answersPath(id)+"/"+url.PathEscape(string(answer))+"/cancel", nil)
}
