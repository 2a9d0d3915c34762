// Package dial picks the provider for a connection.
package dial

import (
	"errors"
	"log/slog"

	"github.com/sendledger/sendledger/internal/providers"
	"github.com/sendledger/sendledger/internal/providers/httppost"
	"github.com/sendledger/sendledger/internal/providers/smtpmail"
	"github.com/sendledger/sendledger/internal/providers/unipile"
)

// Provider returns a connection's provider. It opens no socket before the first
// send. Tokens is nil for a connection without OAuth.
func Provider(connection providers.Connection, tokens *providers.Tokens, logger *slog.Logger) (providers.Provider, error) {
	switch {
	case connection.SMTP != nil:
		return smtpmail.New(*connection.SMTP, tokens, logger)
	case connection.HTTP != nil:
		return httppost.New(*connection.HTTP)
	case connection.Unipile != nil:
		return unipile.New(*connection.Unipile)
	}
	return nil, errors.New("this release has no provider for the account's connection")
}
