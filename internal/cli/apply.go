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

func (c *applyCommand) request(s *shared) (request operations.ApplyRequest, err error) {
	request = operations.ApplyRequest{Env: map[string]string{}, DryRun: c.DryRun}
	if request.Source, err = s.workspaceFile(c.File); err != nil {
		return request, err
	}
	names, err := workspace.EnvNames(request.Source)
	for _, name := range names {
		request.Env[name] = os.Getenv(name)
	}
	return request, err
}

func (s *shared) workspaceFile(name string) (string, error) {
	file, err := s.open(name)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, workspace.MaxFileBytes+1))
	if err != nil {
		return "", err
	}
	return workspace.Decode(content)
}
