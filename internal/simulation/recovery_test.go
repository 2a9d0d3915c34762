package simulation

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sendledger/sendledger/domain"
	"github.com/sendledger/sendledger/internal/history"
	"github.com/sendledger/sendledger/internal/history/audit"
	"github.com/sendledger/sendledger/internal/platform/machine"
	"github.com/sendledger/sendledger/internal/recovery/repair"
	"github.com/sendledger/sendledger/schemas"
)

var recoverySeeds = flag.Uint64("recovery-seeds", 8, "how many seeds to try with each kind of recovery")

var errMishap = errors.New("a mishap has stopped the world")

// mishap is a fault that takes an operator's command to get over.
type mishap func(*recovery, context.Context) error

var mishaps = map[string][]mishap{
	"damage": {(*recovery).damage},
	"leap":   {(*recovery).leap},
	"both":   {(*recovery).leap, (*recovery).damage},
}

// recovery is a trial with mishaps, from which the production code recovers.
type recovery struct {
	*trial
	log *recordedLog
	// untilMishap counts appends down, so that mishaps strike where work is under way.
	untilMishap int
	// repairedAt is how many records the log had after the last repair.
	repairedAt int
	summary    repair.Summary
	// rewindRounds counts those that found something ahead.
	rewindRounds int
	notes        []string

	// The planted faults, with which tests show that the judge can fail.
	spoilPlan   func(*repair.Plan)
	spoilRewind func(domain.Event) domain.Event
}

func newRecovery(ctx context.Context, seed uint64, kinds []mishap) *recovery {
	r := &recovery{trial: newTrial(seed)}
	r.log, r.UpgradeAt, r.untilMishap = &recordedLog{world: r.World}, time.Time{}, r.upTo(100, 900)
	left := max(len(kinds), r.upTo(1, 3))
	r.OnAppend = func(partition int32, offset int64, event schemas.Envelope) {
		r.log.Add(partition, offset, event)
		r.untilMishap--
		if r.untilMishap == 0 && left > 0 && r.now.Before(r.Faults.Until) {
			r.err = errors.Join(r.err, errMishap)
		}
	}
	r.play = func(until time.Time) error {
		for {
			err := r.RunUntil(until)
			if !errors.Is(err, errMishap) {
				return err
			}
			r.err, left = nil, left-1
			if err := kinds[left%len(kinds)](r, ctx); err != nil {
				return err
			}
			r.untilMishap = r.upTo(1, []int{100, 600}[r.maybe(1)])
		}
	}
	return r
}

func (r *recovery) notef(format string, args ...any) {
	r.notes = append(r.notes, r.now.Format(time.RFC3339Nano)+" "+fmt.Sprintf(format, args...))
}

// run judges as any trial does. It then audits the log, and rebuilds the states from it.
func (r *recovery) run(ctx context.Context) error {
	if err := r.trial.run(); err != nil {
		return err
	}
	report, err := audit.Run(ctx, r.log, history.Filter{}, nil)
	if err != nil {
		return err
	}
	if !report.Clean() || report.Decisions == report.Unchecked || report.Pending > 0 {
		return fmt.Errorf("audit: %d decisions, %d pending: %+v", report.Decisions, report.Pending, report.Findings)
	}
	stored := r.states()
	r.stop()
	if err := r.start(ctx, true); err != nil {
		return err
	}
	rebuilt := r.states()
	for route, state := range stored {
		if rebuilt[route] != state {
			return fmt.Errorf("rebuild: %v was %s, and is now %s", route, state, rebuilt[route])
		}
	}
	if !maps.Equal(stored, rebuilt) {
		return errors.New("rebuild: it gives machines that were not stored")
	}
	return nil
}

func (r *recovery) states() map[domain.Route]string {
	states := map[domain.Route]string{}
	for route, state := range r.machines {
		// The copy leaves out what differs only as an empty list does from none.
		copied, copyErr := machine.Copy(route.Topic, state)
		encoded, err := json.Marshal(copied)
		states[route] = fmt.Sprint(string(encoded), errors.Join(copyErr, err))
	}
	return states
}

func TestRepairsAndRewindsKeepThePromises(t *testing.T) {
	t.Parallel()
	for name, kinds := range mishaps {
		for seed := *firstSeed; seed < *firstSeed+*recoverySeeds; seed++ {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				r := newRecovery(t.Context(), seed, kinds)
				err := r.run(t.Context())
				if *record != "" {
					err = errors.Join(err, r.log.Save(*record))
				}
				t.Log(strings.Join(r.notes, "\n"))
				if err != nil {
					t.Fatalf("%v\nto see it again: go test ./internal/simulation -run Repairs/%s -first-seed %d -recovery-seeds 1",
						err, name, seed)
				}
			})
		}
	}
}

func TestPlantedFaultsOfRecoveryAreCaught(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		mishap string
		plant  func(*recovery)
		rule   string
	}{
		"a repair that forgets the sends": {"damage", func(r *recovery) {
			r.spoilPlan = func(plan *repair.Plan) {
				for i, e := range plan.Events {
					if restored, ok := e.Event.(domain.ContactRestored); ok {
						restored.Sends = nil
						plan.Events[i].Event = restored
					}
				}
			}
		}, "at_most_once:"},
		"a repair that forgets the answers": {"damage", func(r *recovery) {
			r.spoilPlan = func(plan *repair.Plan) {
				plan.Events = slices.DeleteFunc(plan.Events, func(e schemas.Envelope) bool {
					_, restored := e.Event.(domain.AnswerRestored)
					return restored
				})
			}
		}, "and stands as"},
		"a rewind that forgets the sends": {"leap", func(r *recovery) {
			r.spoilRewind = func(event domain.Event) domain.Event {
				if rewound, ok := event.(domain.AccountRewound); ok {
					rewound.Usage = domain.Usage{}
					return rewound
				}
				return event
			}
		}, "_limit:"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := uint64(1); seed <= 50; seed++ {
				r := newRecovery(t.Context(), seed, mishaps[test.mishap])
				test.plant(r)
				if strings.Contains(fmt.Sprint(r.trial.run()), test.rule) {
					t.Logf("caught at seed %d", seed)
					return
				}
			}
			t.Fatalf("50 seeds found no %q", test.rule)
		})
	}
}
