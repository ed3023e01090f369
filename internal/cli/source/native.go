package source

import (
	"regexp"
	"strings"
)

// vendorModule matches the starts of the module names that vendors give their own models.
var vendorModule = regexp.MustCompile(`^(srl_nokia|nokia-|cisco-|junos-|jnx-|huawei-|frr-|arista-|sonic-|h3c-)`)

// noteModule remembers a vendor's module, to name it if the document holds nothing else.
func (d *document) noteModule(module string) {
	if d.native == "" && vendorModule.MatchString(strings.ToLower(module)) {
		d.native = module
	}
}
