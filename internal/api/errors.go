package api

import (
	"errors"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/workspace"
)

// problem turns an operation's error into an RFC 9457 answer.
func problem(err error) error {
	if problems, ok := errors.AsType[workspace.Problems](err); ok {
		details := make([]error, len(problems))
		for i, p := range problems {
			details[i] = &huma.ErrorDetail{Location: "body.source:" + strconv.Itoa(p.Line), Message: p.String()}
		}
		return huma.Error422UnprocessableEntity("the workspace file was not applied", details...)
	}
	switch {
	case errors.Is(err, operations.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, operations.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, operations.ErrConflict):
		return huma.Error409Conflict(err.Error())
	}
	return huma.Error503ServiceUnavailable(err.Error())
}

// withoutRequestValues keeps a validation error from echoing the request, which may hold credentials.
func withoutRequestValues(_ huma.Context, _ string, body any) (any, error) {
	if model, ok := body.(*huma.ErrorModel); ok {
		for _, detail := range model.Errors {
			detail.Value = nil
		}
	}
	return body, nil
}
