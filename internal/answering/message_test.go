package answering

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sendledger/sendledger/domain"
)

func TestASubjectGetsOneRe(t *testing.T) {
	for answered, want := range map[string]string{
		"Hello": "Re: Hello", "RE: re:Hello": "Re: Hello", "Report": "Re: Report", "": "Re:", "Re: a\r\nBcc: b": "Re: a Bcc: b",
	} {
		if got := Subject(answered); got != want {
			t.Errorf("%q is answered by %q, want %q", answered, got, want)
		}
	}
}

func TestReferencesEndInTheMailAndKeepTheThreadsStart(t *testing.T) {
	reply := domain.ReplySaved{MessageID: "own@x", References: domain.LinesOf("own@x", "bad>\r\nBcc: b@x", "0@x")}
	for i := range 50 {
		reply.References = domain.LinesOf(append(reply.References.Items(), fmt.Sprint(i, "@x"))...)
	}
	got := References(reply)
	if len(got) != maxReferences || !slices.Equal(got[:2], []string{"0@x", "1@x"}) || !slices.Equal(got[18:], []string{"49@x", "own@x"}) {
		t.Errorf("it cites %q", got)
	}
}
