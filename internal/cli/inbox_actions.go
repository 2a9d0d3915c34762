package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/api/client"
	"github.com/sendledger/sendledger/internal/cli/report"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/operations/command"
)

type answerCommand struct {
	conversationArgument
	Text string `required:"" help:"The answer, which leaves as it is. A dash reads it from standard input."`
	Key  string `help:"Tells this answer from an earlier one with the same text. A repeat with the same key sends nothing."`
}

// maxAnswerInput is far above what the server takes, which then says so.
const maxAnswerInput = 1 << 20

func (c *answerCommand) Run(ctx context.Context, s *shared) error {
	order := command.AnswerOrder{Text: c.Text, Key: c.Key}
	if c.Text == "-" {
		text, err := io.ReadAll(io.LimitReader(s.Stdin, maxAnswerInput))
		if err != nil {
			return fmt.Errorf("read the answer: %w", err)
		}
		order.Text = strings.TrimPrefix(string(text), "\ufeff")
	}
	// JSON would put other characters in the place of the broken ones, and those would be sent.
	if !utf8.ValidString(order.Text) {
		return errors.New("the answer is not UTF-8 text")
	}
	var answered command.Answered
	err := ask(s, func(server client.Client) (_ command.Answered, err error) {
		answered, err = server.Answer(ctx, c.ID, order)
		return answered, err
	}, report.Answered)
	if err == nil && answered.Status == domain.AnswerNotSent {
		return errors.New("the answer was not sent")
	}
	return err
}

type cancelAnswerCommand struct {
	conversationArgument
	Answer domain.AnswerID `arg:"" help:"The answer's id."`
}

func (c *cancelAnswerCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		return server.CancelAnswer(ctx, c.ID, c.Answer)
	},
		report.Saying("The answer is taken back."))
}

type labelCommand struct {
	conversationArgument
	Label string `arg:"" help:"One of interested, meeting, not_now, wrong_person and not_interested, or none."`
}

// codeOf takes a code as people also write it, such as "Not now" or not-now.
func codeOf(words string) string {
	return strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(words))
}

func (c *labelCommand) Run(ctx context.Context, s *shared) error {
	label, said := domain.Label(codeOf(c.Label)), "Labelled "+codeOf(c.Label)+"."
	if label == "none" {
		label, said = "", "The label is taken away."
	}
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.Label(ctx, c.ID, label) }, report.Saying(said))
}

type markCommand struct {
	conversationArgument
	Mark string `arg:"" enum:"read,unread,done,open" help:"One of ${enum}."`
}

func (c *markCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (operations.Receipt, error) {
		return server.Mark(ctx, c.ID, c.Mark, command.Seen{})
	},
		report.Saying("Marked as "+c.Mark+"."))
}

type snoozeCommand struct {
	conversationArgument
	Until string `arg:"" help:"How long, such as 3d; or a time such as 2027-03-01T09:00, which is UTC without a zone."`
}

func (c *snoozeCommand) Run(ctx context.Context, s *shared) error {
	var until moment
	if length, err := domain.ParseDuration(c.Until); err == nil {
		until.start = length.After(s.Clock.Now())
	} else if until.UnmarshalText([]byte(c.Until)) != nil {
		return fmt.Errorf("%q is neither a length such as 3d, nor a time such as 2027-03-01T09:00", c.Until)
	}
	return ask(s, func(server client.Client) (operations.Receipt, error) { return server.Snooze(ctx, c.ID, until.start) },
		func(out io.Writer, _ operations.Receipt) { report.Snoozed(out, until.start) })
}

type correctCommand struct {
	ID         string `arg:"" help:"The message's id."`
	Correction string `arg:"" help:"One of opt_out, no_opt_out and no_reply. The last lets the sequences that it stopped go on."`
}

func (c *correctCommand) Run(ctx context.Context, s *shared) error {
	return ask(s, func(server client.Client) (command.Corrected, error) {
		return server.Correct(ctx, c.ID, domain.Correction(codeOf(c.Correction)))
	}, report.Corrected)
}
