package cli

import (
	"cmp"
	"io"
	"unicode"

	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// writeAsText keeps what others wrote from steering a terminal. A file or a pipe gets every byte as it is.
func writeAsText(out io.Writer, write func(io.Writer) error) error {
	if !isTerminal(out) {
		return write(out)
	}
	plain := withoutControls(out)
	return cmp.Or(write(plain), plain.Close())
}

// withoutControls turns every control character but the end of a line into a space.
func withoutControls(out io.Writer) io.WriteCloser {
	return transform.NewWriter(out, runes.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return ' '
		}
		return r
	}))
}
