package audit

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// Diagnosis is a finding about one flow, with the fault that it comes from.
type Diagnosis struct {
	Symptom Finding
	// Cause is at the router to log in to, and names no flow.
	Cause Finding
	// Key is equal for the symptoms of one fault.
	Key FaultKey
	// Broadly words the cause, if its symptoms do not agree on the details.
	Broadly string
	Starved []Receiver
}

// FaultKey tells one fault from another.
type FaultKey struct {
	Kind           Kind
	Router, Detail string
}

// Fold makes one finding of the symptoms of one fault. A lone symptom at the router that has the fault is that finding.
func Fold(diagnoses []Diagnosis) Finding {
	// The kind must not hang on which group comes first.
	first := slices.MinFunc(diagnoses, func(a, b Diagnosis) int { return strings.Compare(string(b.Cause.Kind), string(a.Cause.Kind)) })
	if s := first.Symptom; len(diagnoses) == 1 && s.Kind == first.Cause.Kind && s.Router == first.Cause.Router && slices.Equal(s.Others, first.Cause.Others) {
		s.Severity, s.Advice, s.Starved = s.Kind.Severity(), first.Cause.Advice, first.Starved
		return s
	}
	root := first.Cause
	root.Severity, root.Group, root.Source, root.Provisional = root.Kind.Severity(), first.Symptom.Group, first.Symptom.Source, true
	root.Others, root.inferred = nil, true
	common := func(field *string, value string) {
		if *field != value {
			*field = ""
		}
	}
	for _, d := range diagnoses {
		common(&root.Group, d.Symptom.Group)
		common(&root.Source, d.Symptom.Source)
		common(&root.Interface, d.Cause.Interface)
		common(&root.Address, d.Cause.Address)
		if d.Cause.Message != first.Cause.Message {
			root.Message = cmp.Or(first.Broadly, root.Message)
		}
		for _, name := range append([]string{d.Cause.Router}, d.Cause.Others...) {
			if name != root.Router && !slices.Contains(root.Others, name) && len(root.Others) < mostOthers {
				root.Others = append(root.Others, name)
			}
		}
	}
	root.Explain(diagnoses)
	return root
}

const mostOthers = 8

// Explain lists symptoms under a finding. It becomes as grave as the gravest of them.
func (f *Finding) Explain(diagnoses []Diagnosis) {
	listed := map[Receiver]bool{}
	for _, d := range diagnoses {
		d.Symptom.Severity = d.Symptom.Kind.Severity()
		f.Symptoms, f.Severity = append(f.Symptoms, d.Symptom), max(f.Severity, d.Symptom.Severity)
		f.Provisional = f.Provisional && d.Symptom.Provisional
		for _, r := range d.Starved {
			if !listed[r] {
				listed[r], f.Starved = true, append(f.Starved, r)
			}
		}
	}
}

// Observed yields what was seen of a fault: the finding itself, unless it is only inferred, and its symptoms.
func (f Finding) Observed() iter.Seq[Finding] {
	return func(yield func(Finding) bool) {
		own := f
		if own.Symptoms = nil; !f.inferred && !yield(own) {
			return
		}
		for _, symptom := range f.Symptoms {
			if !yield(symptom) {
				return
			}
		}
	}
}

// without returns what is left of a finding once some of it is accepted, and how many findings or symptoms were.
func (f Finding) without(accepted func(Finding) bool) (left []Finding, gone int) {
	whole, had := !f.inferred && accepted(f), len(f.Symptoms)
	f.Symptoms = slices.DeleteFunc(slices.Clone(f.Symptoms), func(symptom Finding) bool {
		// A rule for a cause takes the flows that it names, as the cause itself may name none.
		cause := f
		cause.Group, cause.Source = symptom.Group, symptom.Source
		return f.inferred && accepted(cause) || accepted(symptom)
	})
	if gone = had - len(f.Symptoms); gone > 0 {
		groups := map[string]bool{}
		for _, symptom := range f.Symptoms {
			groups[symptom.Group] = true
		}
		f.Starved = slices.DeleteFunc(slices.Clone(f.Starved), func(r Receiver) bool { return !groups[r.Group] })
	}
	switch {
	case f.inferred && len(f.Symptoms) == 0:
		return nil, gone
	case whole:
		return f.Symptoms, gone + 1 // To accept a difference is not to accept a stream that it stops.
	case len(f.Symptoms) == 0 && gone > 0:
		f.Severity = f.Kind.Severity()
	}
	return []Finding{f}, gone
}
