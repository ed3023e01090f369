package scheduler

import (
	"log/slog"
	"slices"
	"time"

	"github.com/pimgate/pimgate/internal/multicast"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/mibmap"
)

// journal logs what changes about a target's health, not every poll.
type journal struct {
	log      *slog.Logger
	polled   bool
	cause    smi.Cause
	loggedAt time.Time
	empty    bool
	// withdrawn counts the tables whose rows have been taken out of the tree.
	withdrawn int
	reported  map[[2]string]bool
	warnings  []string
}

// A failure that lasts is logged again this often.
const reminder = time.Hour

func (j *journal) record(result *mibmap.Result, err error, poll multicast.Poll) {
	switch {
	case err != nil && (smi.CauseOf(err) != j.cause || time.Since(j.loggedAt) > reminder):
		j.cause, j.loggedAt = smi.CauseOf(err), time.Now()
		j.log.Warn("poll failed", "cause", j.cause, "error", err)
	case err == nil && j.cause != "":
		j.cause = ""
		j.log.Info("polls succeed again")
	case err == nil && !j.polled && poll.Complete().Value:
		j.log.Debug("first poll complete", "requests", poll.Requests())
	}
	j.polled = j.polled || err != nil || poll.Complete().Value
	if empty := !result.Multicast; poll.Complete().Value && empty != j.empty {
		if j.empty = empty; empty {
			j.log.Info("no multicast state found")
		}
	}
	j.recordWithdrawals(poll)
	j.recordFaults(result, poll.Live())
}

func (j *journal) recordWithdrawals(poll multicast.Poll) {
	var tables []string
	for table := range poll.Tables() {
		if table.Status() == multicast.TableWithdrawn {
			tables = append(tables, table.Name())
		}
	}
	if len(tables) > j.withdrawn {
		j.log.Warn("stale data withdrawn", "tables", tables)
	}
	j.withdrawn = len(tables)
}

func (j *journal) recordFaults(result *mibmap.Result, live bool) {
	for _, d := range result.Diagnostics {
		if key := [2]string{d.Object, d.Reason}; !j.reported[key] {
			if j.reported == nil {
				j.reported = map[[2]string]bool{}
			}
			j.reported[key] = true
			j.log.Warn("values skipped", "object", d.Object, "reason", d.Reason, "rows", d.Count, "first", d.Example)
		}
	}
	if !slices.Equal(j.warnings, result.Warnings) {
		j.warnings = result.Warnings
		message := "walk file"
		if live {
			message = "value unreadable"
		}
		for _, warning := range result.Warnings {
			j.log.Warn(message, "problem", warning)
		}
	}
}
