// Package cli is the command line. Results go to standard output, progress and errors to standard error.
package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path/filepath"

	"github.com/alecthomas/kong"

	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/platform/clock"
	"github.com/sendledger/sendledger/internal/platform/datadir"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// Process is what the commands get from their surroundings.
type Process struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Clock          clock.Clock
	Version        string
}

// shared holds the flags that every command takes.
type shared struct {
	Process `kong:"-"`

	JSON  bool   `help:"Print the result as JSON."`
	URL   string `help:"The server that commands talk to." env:"SENDLEDGER_URL" default:"http://127.0.0.1:8080"`
	Token string `help:"The bearer token; for serve, the first admin token. Unset, it is generated into the data folder." env:"SENDLEDGER_TOKEN"`
	Data  string `help:"The data folder. Unset, it is ${data}." env:"SENDLEDGER_DATA" placeholder:"DIR"`
}

type commands struct {
	shared
	ShowVersion kong.VersionFlag `name:"version" help:"Print the version."`

	Demo         demoCommand         `cmd:"" help:"Watch a cap fill, on sandbox providers. Nothing leaves the machine."`
	Serve        serveCommand        `cmd:"" help:"Run the system."`
	Apply        applyCommand        `cmd:"" help:"Create or update what a workspace file names; safe to repeat."`
	Enroll       enrollCommand       `cmd:"" help:"Enroll a file's contacts in a campaign; safe to repeat."`
	Status       statusCommand       `cmd:"" help:"Show a campaign's totals, or list all campaigns."`
	Why          whyCommand          `cmd:"" help:"Show what holds back a campaign or one contact, and until when."`
	Preview      previewCommand      `cmd:"" help:"Show a campaign's messages as a contact would get them."`
	Pause        pauseCommand        `cmd:"" help:"Pause a campaign."`
	Resume       pauseCommand        `cmd:"" help:"Resume a campaign."`
	Retry        retryCommand        `cmd:"" help:"Queue a campaign's failed steps again, where it is certain that nothing left."`
	Accounts     accountsCommand     `cmd:"" help:"List, check, pair, pause and resume accounts."`
	Contacts     contactsCommand     `cmd:"" help:"List, show, edit and export contacts; pause, remove or erase them; check a contact file."`
	Inbox        inboxCommand        `cmd:"" help:"List replies, and answer, label and put away their conversations."`
	Messages     messagesCommand     `cmd:"" help:"Show all that was sent to and received from a contact."`
	Unconfirmed  unconfirmedCommand  `cmd:"" help:"List and settle the sends whose outcome is not known."`
	Suppress     suppressCommand     `cmd:"" help:"Opt an address or a domain out: stop its sequences, and refuse to enroll it again."`
	Unsuppress   unsuppressCommand   `cmd:"" help:"Lift an operator's entry or a false bounce; never a person's own opt-out or complaint."`
	Suppressions suppressionsCommand `cmd:"" help:"List, search, import to and export the suppression list."`
	Mail         mailCommand         `cmd:"" help:"Classify saved messages."`
	Reminder     reminderCommand     `cmd:"" aliases:"reminders" help:"List reminders, and fire, follow and steer their runs."`
	Tokens       tokensCommand       `cmd:"" help:"List, issue and revoke tokens."`
	Webhooks     webhooksCommand     `cmd:"" help:"List, add, edit, test, pause and remove outgoing webhooks."`
	Timeline     timelineCommand     `cmd:"" help:"List a contact's events, each with its cause, and say why each step waited."`
	Changes      changesCommand      `cmd:"" help:"List who changed which campaign, account or webhook."`
	Simulate     simulateCommand     `cmd:"" help:"Play a workspace file out on a virtual clock. Needs no server."`
	Forecast     forecastCommand     `cmd:"" help:"Play a campaign forward from the live state, with changes to try."`
	Audit        auditCommand        `cmd:"" help:"Decide history again, and count the sends against the limits. Exits 1 on any finding."`
	Export       exportCommand       `cmd:"" help:"Write history as JSON Lines, CSV or Parquet."`
	Rebuild      rebuildCommand      `cmd:"" help:"Make the projections anew from the log."`
	Backup       backupCommand       `cmd:"" help:"Write a stopped server's embedded stores into an archive."`
	Restore      restoreCommand      `cmd:"" help:"Unpack a backup into a new data folder, which sends nothing until it is released."`
	Repair       repairCommand       `cmd:"" help:"Say what a stopped server's log has lost, and with --yes mend it. Exits 1 on damage that is not mended."`
	MoveLog      moveLogCommand      `cmd:"" help:"Copy a stopped server's embedded log to Apache Kafka, with its offsets; safe to repeat."`
	Release      releaseCommand      `cmd:"" help:"Show how old a restored backup is, and with --yes let it send again."`
	Clock        clockCommand        `cmd:"" help:"Show the server's time, confirm a jump of its clock, or take back a time that ran ahead."`
	Heal         healCommand         `cmd:"" help:"Run both heal sweeps now."`
	Health       healthCommand       `cmd:"" help:"Show the troubles that hold sends back, the lag, and records set aside. Exits 1 on trouble."`
}

// Run runs a command line and returns its exit code.
func Run(ctx context.Context, args []string, process Process) int {
	all := commands{shared: shared{Process: process}}
	exited := -1
	parser := kong.Must(&all, kong.Name("sendledger"), kong.Writers(process.Stdout, process.Stderr),
		kong.Description("Outreach that never goes over a limit, never sends twice, and can say why it waits."),
		kong.Vars{"version": process.Version, "data": datadir.Default()}, kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.Exit(func(code int) { exited = code }), kong.BindTo(ctx, (*context.Context)(nil)), kong.Bind(&all.shared))
	if len(args) == 0 {
		parser.Stdout = process.Stderr
		_, _ = parser.Parse([]string{"--help"})
		return exitUsage
	}
	parsed, err := parser.Parse(args)
	if exited >= 0 {
		return exited
	}
	if err != nil {
		all.notef("sendledger: %v\nRun sendledger --help for the usage.", err)
		return exitUsage
	}
	if err := parsed.Run(); err != nil {
		all.notef("sendledger: %v", err)
		return exitFailure
	}
	return 0
}

func (s *shared) client() (client.Client, error) {
	server, err := url.Parse(s.URL)
	if err != nil || server.Host == "" || (server.Scheme != "http" && server.Scheme != "https") {
		return client.Client{}, errors.New("SENDLEDGER_URL must be a URL such as http://127.0.0.1:8080")
	}
	c := client.Client{URL: s.URL, Token: s.Token}
	if folder := cmp.Or(s.Data, datadir.Find(server)); c.Token == "" && folder != "" {
		c.Token, err = datadir.Read(filepath.Join(folder, datadir.TokenFile))
		if err != nil {
			return c, fmt.Errorf("find the token; set SENDLEDGER_TOKEN instead: %w", err)
		}
	}
	return c, nil
}

// dataDir is the named data folder, else that of the server at the URL, else the default.
func (s *shared) dataDir() string {
	server, err := url.Parse(s.URL)
	if err != nil {
		server = &url.URL{}
	}
	return cmp.Or(s.Data, datadir.Find(server), datadir.Default())
}

func (s *shared) notef(format string, args ...any) {
	_, _ = fmt.Fprintf(s.Stderr, format+"\n", args...)
}

// ask makes one request, and prints its result as JSON or for people.
func ask[Result any](s *shared, request func(client.Client) (Result, error), forPeople func(io.Writer, Result)) error {
	c, err := s.client()
	if err != nil {
		return err
	}
	result, err := request(c)
	if err != nil {
		return err
	}
	if write, ok := any(result).(interface{ IsPending() bool }); ok && write.IsPending() {
		s.notef("This is on the log, but has not taken effect yet: the projections are behind. See sendledger health.")
	}
	return show(s, result, forPeople)
}

func show[Result any](s *shared, result Result, forPeople func(io.Writer, Result)) error {
	if s.JSON {
		return jsonLines(s.Stdout).Encode(result)
	}
	forPeople(s.Stdout, result)
	return nil
}

func jsonLines(out io.Writer) *json.Encoder {
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	return encoder
}
