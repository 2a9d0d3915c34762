package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"
)

// IMAP is one mailbox in memory, with the folders INBOX and Sent. It has no TLS.
type IMAP struct {
	Port  int
	owner *imapmemserver.User
}

// StartIMAP serves the mailbox on loopback until ctx ends.
func StartIMAP(ctx context.Context, username, password string) (*IMAP, error) {
	memory, owner := imapmemserver.New(), imapmemserver.NewUser(username, password)
	memory.AddUser(owner)
	if err := errors.Join(owner.Create("INBOX", nil), owner.Create("Sent", nil)); err != nil {
		return nil, fmt.Errorf("make the sandbox mailbox's folders: %w", err)
	}
	listener, err := (&net.ListenConfig{}).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("start the sandbox mailbox: %w", err)
	}
	server := imapserver.New(&imapserver.Options{
		InsecureAuth: true, Logger: log.New(io.Discard, "", 0),
		NewSession: func(*imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return memory.NewSession(), nil, nil
		},
	})
	go func() { _ = server.Serve(listener) }()
	context.AfterFunc(ctx, func() { _ = server.Close() })
	address, _ := listener.Addr().(*net.TCPAddr)
	return &IMAP{Port: address.Port, owner: owner}, nil
}

// Deliver puts a mail into a folder. Its lines may end in a bare line feed.
func (m *IMAP) Deliver(folder, mail string, at time.Time) error {
	content := strings.NewReader(strings.ReplaceAll(mail, "\n", "\r\n"))
	if _, err := m.owner.Append(folder, content, &imap.AppendOptions{Time: at}); err != nil {
		return fmt.Errorf("deliver to the sandbox mailbox: %w", err)
	}
	return nil
}
