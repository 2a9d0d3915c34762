package export

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/schemas"
)

// rowsPerGroup bounds what the Parquet writer holds in memory.
const rowsPerGroup = 50_000

func newWriter(format string, withPeople bool, out io.Writer) writer {
	switch {
	case format == "csv":
		w, header := csvWriter{csv.NewWriter(out), withPeople}, csvHeader
		if withPeople {
			header = slices.Concat(header, csvPersonHeader)
		}
		_ = w.Write(header) // An error stays with the writer.
		return w
	case format == "parquet" && withPeople:
		return newParquetWriter(out, newPersonRow)
	case format == "parquet":
		return newParquetWriter(out, newRow)
	}
	return linesWriter{bufio.NewWriter(out)}
}

// linesWriter writes each CloudEvent as it is on the log, with its position as three further attributes.
type linesWriter struct{ *bufio.Writer }

func (w linesWriter) write(record event) error {
	event := bytes.TrimSpace(record.Value)
	if bytes.ContainsAny(event, "\r\n") {
		var compact bytes.Buffer
		if err := json.Compact(&compact, event); err != nil {
			return err
		}
		event = compact.Bytes()
	}
	end := []byte("}")
	if record.Person != nil {
		joined, err := json.Marshal(record.personal)
		if err != nil {
			return err
		}
		end = append([]byte(","), joined[1:]...)
	}
	at := record.At
	_, err := fmt.Fprintf(w, "%s,\"topic\":%q,\"partition\":%d,\"offset\":%d%s\n", event[:len(event)-1], at.Topic, at.Index, at.Offset, end)
	return err
}

func (w linesWriter) close() error { return w.Flush() }

// Row is an event as a row of a table.
type Row struct {
	Time      time.Time `parquet:"time,timestamp(millisecond)"`
	Type      string    `parquet:"type,dict"`
	Workspace string    `parquet:"workspace,dict"`
	Campaign  string    `parquet:"campaign,dict,optional"`
	Account   string    `parquet:"account,dict,optional"`
	Contact   string    `parquet:"contact,optional"`
	Job       string    `parquet:"job,optional"`
	Step      string    `parquet:"step,dict,optional"`
	Action    string    `parquet:"action,dict,optional"`
	Result    string    `parquet:"result,dict,optional"`
	Reason    string    `parquet:"reason,dict,optional"`
	ID        string    `parquet:"id"`
	Cause     string    `parquet:"cause,optional"`
	Topic     string    `parquet:"topic,dict"`
	Partition int32     `parquet:"partition"`
	Offset    int64     `parquet:"offset"`
	// Data is the event's data as JSON.
	Data     string `parquet:"data"`
	Operator string `parquet:"operator,dict,optional"`
}

// PersonRow is a [Row] with its person and text.
type PersonRow struct {
	Row
	Email    string `parquet:"email,optional"`
	LinkedIn string `parquet:"linkedin,optional"`
	To       string `parquet:"to,optional"`
	// Fields is the person's values as JSON.
	Fields  string `parquet:"fields,optional"`
	Subject string `parquet:"subject,optional"`
	Text    string `parquet:"text,optional"`
}

var csvPersonHeader = strings.Fields("email linkedin to fields subject text")

var csvHeader = strings.Fields(
	"time type workspace campaign account contact job step action result reason id cause topic partition offset data operator",
)

func newRow(e event) (Row, error) {
	record, about := e.Record, e.about
	data, err := json.Marshal(record.Event)
	row := Row{
		Time: record.Time, Type: schemas.TypeOf(record.Event).Name, Workspace: string(record.Workspace),
		Campaign: string(about.Campaign), Account: string(about.Account), Contact: string(about.Contact), Job: string(about.Job),
		Step: about.Step, Action: string(about.Action), Result: string(about.Result), Reason: string(about.Reason),
		ID: record.ID, Topic: string(record.At.Topic), Partition: record.At.Index, Offset: record.At.Offset, Data: string(data),
		Operator: record.Operator,
	}
	if record.Cause != nil {
		row.Cause = history.CauseOf(*record.Cause).String()
	}
	return row, err
}

func newPersonRow(e event) (PersonRow, error) {
	plain, err := newRow(e)
	row := PersonRow{Row: plain}
	if e.Message != nil {
		row.Subject, row.Text = e.Message.Subject, e.Message.Text
	}
	if e.Person == nil || err != nil {
		return row, err
	}
	row.Email, row.LinkedIn, row.To = e.Person.Email, e.Person.LinkedIn, e.Person.To
	if len(e.Person.Fields) > 0 {
		// People read this cell, so an ampersand stays one.
		var fields strings.Builder
		encoder := json.NewEncoder(&fields)
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(e.Person.Fields)
		row.Fields = strings.TrimSpace(fields.String())
	}
	return row, err
}

type csvWriter struct {
	*csv.Writer
	withPeople bool
}

func (w csvWriter) write(e event) error {
	r, err := newPersonRow(e)
	cells := []string{
		r.Time.Format("2006-01-02T15:04:05.000Z"), r.Type, r.Workspace, r.Campaign, r.Account, r.Contact, r.Job, r.Step, r.Action,
		r.Result, r.Reason, r.ID, r.Cause, r.Topic, strconv.Itoa(int(r.Partition)), strconv.FormatInt(r.Offset, 10), r.Data, r.Operator,
	}
	if w.withPeople {
		cells = append(cells, r.Email, r.LinkedIn, r.To, r.Fields, r.Subject, r.Text)
	}
	for i, cell := range cells {
		cells[i] = TextCell(cell)
	}
	return errors.Join(err, w.Write(cells))
}

// TextCell keeps a spreadsheet from running a CSV cell as a formula.
func TextCell(cell string) string {
	if trimmed := strings.TrimLeft(cell, " \t\r\n"); trimmed != cell || (cell != "" && strings.ContainsAny(cell[:1], "=+-@")) {
		return "'" + cell
	}
	return cell
}

func (w csvWriter) close() error {
	w.Flush()
	return w.Error()
}

type parquetWriter[R Row | PersonRow] struct {
	*parquet.GenericWriter[R]
	rowOf func(event) (R, error)
}

func newParquetWriter[R Row | PersonRow](out io.Writer, rowOf func(event) (R, error)) writer {
	return parquetWriter[R]{
		parquet.NewGenericWriter[R](out, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(rowsPerGroup)), rowOf,
	}
}

func (w parquetWriter[R]) write(e event) error {
	row, err := w.rowOf(e)
	if err == nil {
		_, err = w.Write([]R{row})
	}
	return err
}

func (w parquetWriter[R]) close() error { return w.Close() }
