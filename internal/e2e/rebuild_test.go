package e2e_test

import (
	"testing"

	"github.com/sendledger/sendledger/internal/sandbox"
)

func TestRunnerWhoseCursorsVanishAsItStartsTriesAgain(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 3))
	s.enroll("intro", people("c", 5)...)
	s.settle()
	s.stop()

	// As if a rebuild came between each runner's opening its cursors and reading them.
	execSQL(t, s.config.DatabaseURL, `
		CREATE TABLE emptied (topic text);
		CREATE FUNCTION empty_once() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
			WITH first AS (INSERT INTO emptied SELECT topic FROM opened EXCEPT SELECT topic FROM emptied RETURNING topic)
			DELETE FROM cursors WHERE topic IN (SELECT topic FROM first);
			RETURN NULL;
		END $$;
		CREATE TRIGGER empty_once AFTER INSERT ON cursors REFERENCING NEW TABLE AS opened EXECUTE FUNCTION empty_once()`)
	s.start()
	s.settle()
	must(s.client.Rebuild(s.context()))(t)
	s.settle()

	s.wantTotals("intro", totals{Enrolled: 5, Waiting: 2, Jobs: 3, Sent: 3})
	s.moveTo(afterReopening)
	s.wantMails(5)
}

func TestRebuildsAtAnyMomentLoseAndRepeatNothing(t *testing.T) {
	s := startSystem(t, sandbox.SMTPOptions{})
	s.apply(s.mailbox("ada", ""), oneMail("intro", "ada", 40))
	s.enroll("intro", people("c", 60)...)
	for round := range 8 {
		if round%4 == 3 {
			s.restart()
		} else {
			s.until("more is sent", func() bool { return len(s.smtp.Received()) >= 5*round })
		}
		must(s.client.Rebuild(s.context()))(t)
	}
	s.settle()

	s.wantMails(40)
	s.wantTotals("intro", totals{Enrolled: 60, Waiting: 20, Jobs: 40, Sent: 40})
}
