package e2e_test

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/mail"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapclient"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"
	"github.com/emersion/go-sasl"

	"github.com/sendledger/sendledger/internal/providers/sandbox"
	"github.com/sendledger/sendledger/internal/test/testcert"
)

// imapPassword is also the access token that the server takes.
const imapPassword = "open-sesame"

// imapServer is Dovecot on real services or with SENDLEDGER_TEST_DOVECOT=1, and otherwise go-imap's server.
// The system reaches it through a relay, whose connections a test can cut.
type imapServer struct {
	s       *system
	address string
	port    int

	mu    sync.Mutex
	conns []net.Conn
	// commands holds what the system has said to the server.
	commands lockedBuffer
}

func (s *system) startIMAP(users ...string) *imapServer {
	m := &imapServer{s: s}
	if onRealServices() || os.Getenv("SENDLEDGER_TEST_DOVECOT") != "" {
		m.startDovecot()
	} else {
		m.startInMemory(users)
	}
	for _, name := range users {
		m.as(name, func(c *imapclient.Client) {
			check(s.t, cmp.Or(c.Create("Junk", nil).Wait(), c.Create("Sent", nil).Wait()))
		})
	}
	// The relay also ends TLS, so that both servers are reached as a provider's would be.
	serverTLS, ca := testcert.New(s.t)
	relay := s.listen()
	m.port, s.env["IMAP_CA"], s.env["IMAP_PASSWORD"] = portOf(relay), ca, imapPassword
	go m.relay(tls.NewListener(relay, serverTLS))
	s.t.Cleanup(m.cut)
	return m
}

func (s *system) listen() net.Listener {
	listener := must((&net.ListenConfig{}).Listen(s.t.Context(), "tcp", "127.0.0.1:0"))(s.t)
	s.t.Cleanup(func() { _ = listener.Close() })
	return listener
}

func portOf(listener net.Listener) int {
	address, _ := listener.Addr().(*net.TCPAddr)
	return address.Port
}

func (m *imapServer) relay(listener net.Listener) {
	for {
		front, err := listener.Accept()
		if err != nil {
			return
		}
		back, err := (&net.Dialer{}).DialContext(m.s.t.Context(), "tcp", m.address)
		if err != nil {
			_ = front.Close()
			continue
		}
		m.mu.Lock()
		m.conns = append(m.conns, front, back)
		m.mu.Unlock()
		for _, pair := range [][2]net.Conn{{front, back}, {back, front}} {
			go func() {
				var from io.Reader = pair[1]
				if pair[1] == front {
					from = io.TeeReader(front, &m.commands)
				}
				_, _ = io.Copy(pair[0], from)
				_ = pair[0].Close()
			}()
		}
	}
}

func (m *imapServer) cut() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, conn := range m.conns {
		_ = conn.Close()
	}
}

type oauthSession struct{ imapserver.Session }

func (oauthSession) AuthenticateMechanisms() []string { return []string{"XOAUTH2"} }

func (o oauthSession) Authenticate(string) (sasl.Server, error) {
	return &sandbox.XOAuth2Server{Check: func(_, name, token string) error { return o.Login(name, token) }}, nil
}

func (m *imapServer) startInMemory(users []string) {
	memory := imapmemserver.New()
	for _, name := range users {
		owner := imapmemserver.NewUser(name, imapPassword)
		check(m.s.t, owner.Create("INBOX", nil))
		memory.AddUser(owner)
	}
	server := imapserver.New(&imapserver.Options{
		InsecureAuth: true, Logger: log.New(io.Discard, "", 0),
		NewSession: func(*imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return oauthSession{memory.NewSession()}, nil, nil
		},
	})
	listener := m.s.listen()
	m.address = listener.Addr().String()
	go func() { _ = server.Serve(listener) }()
	m.s.t.Cleanup(func() { _ = server.Close() })
}

const dovecotConfig = `
base_dir = DIR/run
state_dir = DIR/state
log_path = DIR/log
protocols = imap
listen = 127.0.0.1
ssl = no
disable_plaintext_auth = no
auth_mechanisms = plain xoauth2
auth_failure_delay = 0
first_valid_uid = 1
mail_location = maildir:~/mail
default_login_user = USER
default_internal_user = USER
default_internal_group = GROUP
service anvil {
  chroot =
  unix_listener anvil-auth-penalty {
    mode = 0
  }
}
service imap-login {
  chroot =
  inet_listener imap {
    port = PORT
  }
}
passdb {
  driver = static
  args = password=` + imapPassword + `
}
userdb {
  driver = static
  args = uid=USER gid=GROUP home=DIR/home/%u
}
`

func (m *imapServer) startDovecot() {
	t := m.s.t
	// Its sockets need a short path, and it refuses to open mail as root.
	dir, owner := must(os.MkdirTemp("", "dovecot"))(t), must(user.Current())(t)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	if owner.Uid == "0" {
		owner = must(user.Lookup("nobody"))(t)
	}
	check(t, cmp.Or(os.Chmod(dir, 0o755), os.Mkdir(dir+"/home", 0o777), os.Chmod(dir+"/home", 0o777)))
	port := freePort(t)
	m.address = "127.0.0.1:" + port
	config := strings.NewReplacer("DIR", dir, "USER", owner.Username, "GROUP", must(user.LookupGroupId(owner.Gid))(t).Name, "PORT", port).
		Replace(dovecotConfig)
	check(t, os.WriteFile(filepath.Join(dir, "conf"), []byte(config), 0o644))
	program, err := exec.LookPath("dovecot")
	if err != nil {
		program = "/usr/sbin/dovecot"
	}
	server := exec.CommandContext(m.s.lifetime(), program, "-F", "-c", filepath.Join(dir, "conf"))
	check(t, server.Start())
	t.Cleanup(func() {
		_ = server.Process.Signal(syscall.SIGTERM)
		_ = server.Wait()
		if written, _ := os.ReadFile(dir + "/log"); t.Failed() {
			t.Log("Dovecot's log:\n" + string(written))
		}
	})
	m.s.until("Dovecot listens", func() bool {
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", m.address)
		return err == nil && conn.Close() == nil
	})
}

// as acts as a mailbox's owner would, in a mail program.
func (m *imapServer) as(name string, act func(*imapclient.Client)) {
	m.s.t.Helper()
	client := must(imapclient.DialInsecure(m.address, nil))(m.s.t)
	defer func() { _ = client.Close() }()
	check(m.s.t, client.Login(name, imapPassword).Wait())
	act(client)
}

func (m *imapServer) deliver(name, folder string, messages ...string) {
	m.s.t.Helper()
	m.as(name, func(c *imapclient.Client) {
		for _, message := range messages {
			message = strings.ReplaceAll(strings.ReplaceAll(message, "\r\n", "\n"), "\n", "\r\n")
			command := c.Append(folder, int64(len(message)), &imap.AppendOptions{Time: m.s.clock.Now()})
			must(command.Write([]byte(message)))(m.s.t)
			check(m.s.t, command.Close())
			must(command.Wait())(m.s.t)
		}
	})
}

// create makes a folder, each of whose names is one level deeper, and returns its whole name.
func (m *imapServer) create(name string, levels ...string) (folder string) {
	m.as(name, func(c *imapclient.Client) {
		folder = strings.Join(levels, string(must(c.List("", "INBOX", nil).Collect())(m.s.t)[0].Delim))
		check(m.s.t, c.Create(folder, nil).Wait())
	})
	return folder
}

// moveAll moves a folder's mail in the mailbox ada.
func (m *imapServer) moveAll(from, to string) {
	m.as("ada", func(c *imapclient.Client) {
		must(c.Select(from, nil).Wait())(m.s.t)
		must(c.Move(imap.SeqSet{{Start: 1}}, to).Wait())(m.s.t)
	})
}

// headers returns one header of each mail in a folder, sorted.
func (m *imapServer) headers(name, folder, header string) (values []string) {
	m.as(name, func(c *imapclient.Client) {
		if must(c.Select(folder, &imap.SelectOptions{ReadOnly: true}).Wait())(m.s.t).NumMessages == 0 {
			return
		}
		options := &imap.FetchOptions{BodySection: []*imap.FetchItemBodySection{{Peek: true}}}
		for _, message := range must(c.Fetch(imap.SeqSet{{Start: 1}}, options).Collect())(m.s.t) {
			values = append(values, must(mail.ReadMessage(bytes.NewReader(message.BodySection[0].Bytes)))(m.s.t).Header.Get(header))
		}
	})
	slices.Sort(values)
	return values
}

func (m *imapServer) seen(name string) (n int) {
	m.as(name, func(c *imapclient.Client) {
		must(c.Select("INBOX", &imap.SelectOptions{ReadOnly: true}).Wait())(m.s.t)
		for _, message := range must(c.Fetch(imap.SeqSet{{Start: 1}}, &imap.FetchOptions{Flags: true}).Collect())(m.s.t) {
			if slices.Contains(message.Flags, imap.FlagSeen) {
				n++
			}
		}
	})
	return n
}

// account is a mailbox on the test's SMTP server that is also read here.
func (m *imapServer) account(id, limits string) string {
	return m.s.mailbox(
		id,
		fmt.Sprintf(
			"imap: {host: 127.0.0.1, port: %d, tls: implicit, ca_env: IMAP_CA, username: %s, password_env: IMAP_PASSWORD}", m.port, id,
		)+limits,
	)
}
