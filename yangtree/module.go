package yangtree

import _ "embed" // For the module's source.

//go:embed modules/pimgate-state.yang
var stateModule string

// StateModule returns the source of pimgate's own YANG module, pimgate-state.
func StateModule() string { return stateModule }
