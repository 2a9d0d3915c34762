package cli

import (
	"errors"
	"io"
	"strings"
	"testing"
)

func TestOnlyATerminalLosesControlCharacters(t *testing.T) {
	const text = "Änne,\x1b[2J\u009b1m\r\nend"
	// A byte at a time, since a write can end within a character.
	write := func(out io.Writer) (err error) {
		for _, b := range []byte(text) {
			_, failed := out.Write([]byte{b})
			err = errors.Join(err, failed)
		}
		return err
	}
	var terminal, file strings.Builder
	plain := withoutControls(&terminal)
	if err := errors.Join(write(plain), plain.Close(), writeAsText(&file, write)); err != nil {
		t.Fatal(err)
	}
	if terminal.String() != "Änne, [2J 1m \nend" || file.String() != text {
		t.Fatalf("the terminal got %q, and the file %q", terminal.String(), file.String())
	}
}
