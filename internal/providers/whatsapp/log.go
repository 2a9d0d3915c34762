//go:build !nowhatsapp

package whatsapp

import (
	"log/slog"
	"sync"

	signalLog "go.mau.fi/libsignal/logger"
	waLog "go.mau.fi/whatsmeow/util/log"
)

// redactedLog keeps the wording of whatsmeow's warnings and drops their
// arguments, which hold whole stanzas, numbers and keys.
type redactedLog struct{ logger *slog.Logger }

func (l redactedLog) Errorf(format string, _ ...any) { l.logger.Error("whatsmeow", "said", format) }
func (l redactedLog) Warnf(format string, _ ...any)  { l.logger.Warn("whatsmeow", "said", format) }
func (redactedLog) Infof(string, ...any)             {}
func (redactedLog) Debugf(string, ...any)            {}
func (l redactedLog) Sub(string) waLog.Logger        { return l }

// silenceLibsignal stops libsignal printing to standard output, past the redaction.
var silenceLibsignal = sync.OnceFunc(func() { signalLog.Logger = silentLog{} })

type silentLog struct{}

func (silentLog) Debug(_, _ string)   {}
func (silentLog) Info(_, _ string)    {}
func (silentLog) Warning(_, _ string) {}
func (silentLog) Error(_, _ string)   {}
func (silentLog) Configure(string)    {}
