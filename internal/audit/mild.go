package audit

// AddMild adds a finding as info, for a case of its kind that harms nobody.
func (r *Result) AddMild(f Finding) {
	f.Severity = Info
	r.Findings = append(r.Findings, f)
}
