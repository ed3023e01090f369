package history_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pimgate/pimgate/internal/fleet/events"
	"github.com/pimgate/pimgate/internal/fleet/history"
	"github.com/pimgate/pimgate/internal/fleet/state"
	"github.com/pimgate/pimgate/internal/testing/testenv"
)

func TestRetentionByAge(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(o *history.Options) { o.Retention = 80 * time.Second })
		notOurs := testenv.Write(t, r.options.Path, "notes.db", "kept")
		var live []*state.Sample
		for i := range 25 {
			live = append(live, r.poll("r", sized(1+i%3)))
			time.Sleep(10 * time.Second)
		}
		for _, sample := range live {
			if time.Since(sample.Finished) > 80*time.Second {
				r.expectRefused("r", sample.Finished, history.ErrNotRecorded, "the history begins at")
			} else {
				r.expectStored(sample, sample.Finished)
			}
		}
		if files := len(r.segments()); files > 12 || r.log.String() != "" || testenv.Read(t, notOurs) != "kept" {
			t.Errorf("%d files are left", files)
		}
	})
}

func TestRetentionBySize(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		const limit = 1 << 20
		r := newRig(t, func(o *history.Options) { o.MaxBytes = limit })
		first := r.poll("r", sized(3))
		for i := range uint64(100) {
			r.Record(*first, []events.Event{{ID: i, Time: time.Now(), Summary: strings.Repeat("x", 30_000)}})
			time.Sleep(2 * time.Second)
			size := 0
			for _, content := range r.contents() {
				size += len(content)
			}
			if size > limit || i > 50 && size < limit/2 {
				t.Fatalf("after %d events the store takes %d bytes", i, size)
			}
		}
		r.expectRefused("r", first.Finished, history.ErrNotRecorded, "the history begins at")
		r.expectStored(first, time.Now())
		if n := strings.Count(r.log.String(), "raise history.max_size"); n != 1 {
			t.Errorf("%d warnings say that the size cuts the retention short, want one:\n%s", n, r.log)
		}
	})
}

func TestANewerFormatIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(o *history.Options) { o.Retention = time.Minute })
		live := r.poll("r", sized(1))
		r.Close()
		testenv.Write(t, r.options.Path, "FORMAT", "pimgate history 2\n")
		if err := os.Remove(filepath.Join(r.options.Path, "LOCK")); err != nil {
			t.Fatal(err)
		}
		before := r.contents()
		r.restart(time.Hour)
		r.poll("r", sized(2))
		time.Sleep(time.Minute)
		r.expectStopped("format 2 of a newer pimgate")
		r.expectRefused("r", live.Finished, history.ErrUnavailable, "upgrade pimgate")
		r.expectUntouched(before)
	})
}

func TestTwoGatewaysCannotShareAFolder(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		first := newRig(t)
		second := newRig(t, func(o *history.Options) { *o = first.options })
		live := second.poll("r", sized(1))
		second.expectStopped("another gateway is using")
		first.Close()
		time.Sleep(15 * time.Second)
		second.expectStored(live, time.Now())
	})
}

func TestAFolderThatCannotBeMade(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, func(o *history.Options) { o.Path = filepath.Join(testenv.Write(t, t.TempDir(), "file", ""), "store") })
		r.poll("r", sized(1))
		time.Sleep(time.Minute)
		r.expectStopped("check history.path")
		r.expectRefused("r", time.Now(), history.ErrUnavailable, r.options.Path)
	})
}

func TestAFolderThatIsRemovedWhileInUse(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		live := r.poll("r", sized(1))
		if err := os.RemoveAll(r.options.Path); err != nil {
			t.Fatal(err)
		}
		time.Sleep(3 * time.Second)
		r.expectStopped("moved or removed")
		time.Sleep(15 * time.Second)
		r.expectStored(live, time.Now())
	})
}

func TestAFileThatIsReplacedWhileInUse(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		path := r.segments()[0]
		if err := os.Rename(testenv.Write(t, r.options.Path, "copy", testenv.Read(t, path)), path); err != nil {
			t.Fatal(err)
		}
		live := r.poll("r", sized(1))
		time.Sleep(20 * time.Second)
		r.restart(0)
		r.expectStored(live, time.Now().Add(-time.Second))
	})
}

func TestADamagedStoreIsKeptAndNeverMisread(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, random := newRig(t), rand.New(rand.NewPCG(1, 4))
		var live []*state.Sample
		for i := range 12 {
			live = append(live, r.poll("r", sized(1+i*7%20)))
		}
		r.Close()
		path := r.segments()[0]
		sound := testenv.Read(t, path)
		used := len(strings.TrimRight(sound, "\x00"))
		overwrite := func(at, length int, with func() byte) string {
			text := []byte(sound)
			for i := at; i < min(at+length, len(text)); i++ {
				text[i] = with()
			}
			return string(text)
		}
		noise, zero := func() byte { return byte(random.Uint32()) }, func() byte { return 0 }
		damaged := []string{"", "not a store", sound[:used/2], sound[:4096], overwrite(0, len(sound), noise)}
		for page := 2; page*4096 < used; page++ {
			damaged = append(damaged, overwrite(page*4096, 4096, zero), overwrite(page*4096+8, 60, noise), overwrite(page*4096+random.IntN(1500), 1, noise))
		}
		noticed := 0
		for i, text := range damaged {
			r.options.Path, r.log = t.TempDir(), &testenv.Buffer{}
			path := testenv.Write(t, r.options.Path, filepath.Base(path), text)
			if r.open(); r.Status().Recording {
				// The damage is in a page that is no longer used.
				r.expectStored(live[i%len(live)], live[i%len(live)].Finished)
			} else {
				noticed++
				r.expectStopped(path + " is damaged")
				r.expectRefused("r", live[0].Finished, history.ErrUnavailable, "move it out of that folder")
			}
			if r.Close(); testenv.Read(t, path) != text || t.Failed() || i < 5 && noticed <= i {
				t.Fatalf("with the damage number %d", i)
			}
		}
		if noticed < 15 {
			t.Errorf("only %d of %d kinds of damage were noticed", noticed, len(damaged))
		}
	})
}

func TestDamageToTheFileThatIsBeingWritten(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(sound string) string{
		"cut off":     func(sound string) string { return sound[:5000] },
		"emptied":     func(string) string { return "" },
		"zeroed":      func(sound string) string { return strings.Repeat("\x00", len(sound)) },
		"overwritten": func(sound string) string { return sound[:8192] + strings.Repeat("x", len(sound)-8192) },
	} {
		for _, finder := range []string{"a commit", "a query"} {
			t.Run(name+", found by "+finder, func(t *testing.T) {
				if runtime.GOOS == "windows" {
					t.Skip("Windows does not let a mapped file be cut off")
				}
				synctest.Test(t, func(t *testing.T) {
					r := newRig(t)
					live := r.poll("r", sized(3))
					time.Sleep(3 * time.Second)
					path := r.segments()[0]
					damaged := damage(testenv.Read(t, path))
					if err := os.WriteFile(path, []byte(damaged), 0o600); err != nil {
						t.Fatal(err)
					}
					if finder == "a query" {
						r.expectRefused("r", live.Finished, history.ErrUnavailable, path+" is damaged")
					}
					time.Sleep(time.Minute)
					r.expectStopped(path + " is damaged")
					r.expectRefused("r", live.Finished, history.ErrUnavailable, path+" is damaged")
					if testenv.Read(t, path) != damaged || os.Remove(path) != nil {
						t.Error("the damaged file was not kept as it was")
					}
					time.Sleep(15 * time.Second)
					r.expectStored(live, time.Now())
				})
			})
		}
	}
}

func TestHistoryGoesOnOnceTheDamagedFileIsMovedAway(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		sound := r.poll("r", sized(1))
		r.restart(time.Second)
		lost := r.poll("r", sized(2))
		r.restart(time.Second)
		path := r.segments()[1]
		if err := os.Truncate(path, 8192); err != nil {
			t.Fatal(err)
		}
		r.expectRefused("r", lost.Finished, history.ErrUnavailable, "is damaged")
		time.Sleep(3 * time.Second)
		before, latest := r.contents(), r.poll("r", sized(3))
		time.Sleep(time.Minute)
		r.expectStopped(path)
		r.expectUntouched(before)
		r.expectStored(sound, sound.Finished)
		r.expectRefused("r", latest.Finished, history.ErrUnavailable, "history has stopped")

		if err := os.Rename(path, filepath.Join(t.TempDir(), "damaged")); err != nil {
			t.Fatal(err)
		}
		time.Sleep(15 * time.Second)
		r.expectStored(latest, time.Now())
		r.expectStored(sound, sound.Finished)
		r.expectRefused("r", latest.Finished, history.ErrNotRecorded, "its history stopped")
	})
}

func TestEventsByPeriodAndAcrossARestart(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r, began := newRig(t, func(o *history.Options) { o.Retention = 80 * time.Second }), time.Now()
		for id := range uint64(6) {
			e := events.Event{ID: id + 1, Target: fmt.Sprint("r", id%2), Time: time.Now(), Body: events.Body{Type: "down", IPv4: &events.LinkAddresses{DR: "192.0.2.1"}}}
			r.Record(state.Sample{Target: state.Target{Name: e.Target}}, []events.Event{e})
			time.Sleep(7*time.Second + 300*time.Microsecond)
		}
		r.restart(time.Second)
		spell := func(found []events.Event, err error) (ids string) {
			for _, e := range found {
				if ids += fmt.Sprint(e.ID); e.Body.IPv4.DR != "192.0.2.1" {
					err = errors.New("the body is lost")
				}
			}
			return fmt.Sprint(ids, " ", err)
		}
		for want, got := range map[string]string{
			"123456": spell(r.Events("", time.Time{}, time.Now(), 10)),
			"456":    spell(r.Events("", time.Time{}, time.Now(), 3)),
			"246":    spell(r.Events("r1", began, time.Now(), 10)),
			"23":     spell(r.Events("", began.Add(7*time.Second), began.Add(14*time.Second), 10)),
			"56":     spell(r.LastEvents(2), nil),
		} {
			if got != want+" <nil>" {
				t.Errorf("got %s, want %s", got, want)
			}
		}
	})
}

func TestABurstKeepsEveryEventAndTheLastTree(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		samples := []*state.Sample{r.poll("r", sized(1)), r.poll("r", sized(2))}
		for id := range uint64(500) {
			r.Record(*samples[id%2], []events.Event{{ID: id, Time: time.Now()}})
		}
		time.Sleep(time.Millisecond)
		found, err := r.Events("", time.Time{}, time.Now(), 1000)
		if r.expectStored(samples[1], time.Now()); len(found) != 500 || err != nil {
			t.Errorf("%d of 500 events are stored: %v", len(found), err)
		}
	})
}

func TestFilesThatAreRemovedByHandBecomeAGap(t *testing.T) {
	t.Parallel()
	for name, ask := range map[string]func(*rig, time.Time) (int, error){
		"events": func(r *rig, since time.Time) (int, error) {
			found, err := r.Events("", since, time.Now(), 10)
			return len(found), err
		},
		"findings": func(r *rig, since time.Time) (int, error) {
			found, err := r.Episodes(since, time.Now())
			return len(found), err
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			r, began := newRig(t), time.Now()
			for id := range uint64(2) {
				r.Record(*r.poll("r", sized(1)), []events.Event{{ID: id, Time: time.Now()}})
				r.check(finding("r"))
				time.Sleep(5 * time.Second)
				r.restart(0)
			}
			if err := os.Remove(r.segments()[0]); err != nil {
				t.Fatal(err)
			}
			if found, err := ask(r, began); found != 1 || err != nil {
				t.Errorf("got %d %s (%v), want that of the file that is left", found, name, err)
			}
			if gaps := r.Unrecorded(began, time.Now()); len(gaps) != 1 || !gaps[0].From.Equal(began) || !r.Status().Recording {
				t.Errorf("got the gaps %v, and %+v", gaps, r.Status())
			}
		})
	}
}
