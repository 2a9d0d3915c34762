package projections

import (
	"strings"

	"github.com/sendledger/sendledger/domain"
)

// Entity is one machine and what a batch did to it.
type Entity struct {
	Key       string
	Workspace domain.WorkspaceID
	Subject   string
	Partition int32
	// FirstOffset is that of the batch's first input for the entity.
	FirstOffset int64
	Machine     domain.Machine

	// before is where a contact's enrollments stood when the batch began.
	before []standing
	// hadMarks says that its conversation had marks then.
	hadMarks bool
	journal  []byte
	// stages is how a contact's enrollments stand in its journal.
	stages []Stage
	// state is the machine as it will be stored, once it is encoded.
	state      []byte
	jobs       []domain.JobChange
	milestones []domain.Milestone
	groups     []domain.GroupEnded
	runs       []domain.RunEnded
}

// NewEntity returns the entity with a record key.
func NewEntity(key string, partition int32, machine domain.Machine) *Entity {
	workspace, subject, _ := strings.Cut(key, "/")
	e := &Entity{Key: key, Workspace: domain.WorkspaceID(workspace), Subject: subject, Partition: partition, Machine: machine}
	e.before = e.standings()
	if contact, ok := machine.(*domain.Contact); ok {
		e.hadMarks, e.stages = hasMarks(contact), stagesOf(contact)
	}
	return e
}

// Note keeps what the projections need of an input and its decision.
func (e *Entity) Note(input domain.Event, decision domain.Decision) { e.NoteBy("", input, decision) }

// NoteBy is [Entity.Note] for an input that may name an operator.
func (e *Entity) NoteBy(operator string, input domain.Event, decision domain.Decision) {
	e.jobs, e.milestones = append(e.jobs, decision.Jobs...), append(e.milestones, decision.Milestones...)
	if contact, ok := e.Machine.(*domain.Contact); ok {
		e.writeJournal(contact, operator, input, decision)
	}
	for _, event := range decision.Events {
		switch event := event.(type) {
		case domain.GroupEnded:
			e.groups = append(e.groups, event)
		case domain.RunEnded:
			e.runs = append(e.runs, event)
		}
	}
}
