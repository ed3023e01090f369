package walkfile

import (
	"context"
	"io"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

// Recorder keeps every value that a source returns. It serves one poll, which
// must not read tables side by side.
type Recorder struct {
	Source interface {
		Open(ctx context.Context) (smi.Session, error)
	}
	varbinds []smi.Varbind
}

// Open opens the source.
func (r *Recorder) Open(ctx context.Context) (smi.Session, error) {
	session, err := r.Source.Open(ctx)
	if err != nil {
		return nil, err
	}
	return recordingSession{session, r}, nil
}

// Save writes the values as a .snmprec file.
func (r *Recorder) Save(w io.Writer) error {
	r.varbinds, _ = Sort(r.varbinds)
	return Write(w, r.varbinds)
}

type recordingSession struct {
	smi.Session
	recorder *Recorder
}

func (s recordingSession) Read(ctx context.Context, tables []smi.Table) []smi.Result {
	results := s.Session.Read(ctx, tables)
	for i, table := range tables {
		rows := results[i].Rows
		for c, number := range table.Columns {
			column := table.Entry.Append(number)
			for row := range rows.Len() {
				if v := rows.Value(row, c); v.Type != smi.Absent {
					s.recorder.varbinds = append(s.recorder.varbinds, smi.Varbind{OID: column + rows.Index(row), Value: v})
				}
			}
		}
	}
	return results
}
