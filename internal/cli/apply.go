package cli

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/sendledger/sendledger/internal/client"
	"github.com/sendledger/sendledger/internal/operations"
	"github.com/sendledger/sendledger/internal/report"
	"github.com/sendledger/sendledger/internal/workspace"
)

type applyCommand struct {
	File   string `arg:"" help:"A workspace file, or - for standard input."`
	DryRun bool   `help:"Check the file and show what would change."`
}

func (c *applyCommand) Run(ctx context.Context, s *shared) error {
	request, err := c.request(s)
	if err == nil {
		err = ask(s, func(server client.Client) (operations.Applied, error) { return server.Apply(ctx, request) }, report.Applied)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if c.DryRun {
		s.notef("This was a dry run: nothing was applied.")
	}
	return nil
}

func (c *applyCommand) request(s *shared) (operations.ApplyRequest, error) {
	request := operations.ApplyRequest{Env: map[string]string{}, DryRun: c.DryRun}
	file, err := s.open(c.File)
	if err != nil {
		return request, err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, workspace.MaxFileBytes+1))
	if err != nil {
		return request, err
	}
	if request.Source, err = workspace.Decode(content); err != nil {
		return request, err
	}
	names, err := workspace.EnvNames(request.Source)
	for _, name := range names {
		request.Env[name] = os.Getenv(name)
	}
	return request, err
}
