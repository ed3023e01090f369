package gnmi

import (
	"cmp"

	gpb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/pimgate/pimgate/internal/yang/schema"
)

const (
	// defaultOrigin is what the specification takes an empty origin to be.
	defaultOrigin = "openconfig"
	rfc7951Origin = "rfc7951"
)

// origin is the origin of a path with its prefix.
type origin struct {
	// spelled is what replies repeat, or Telegraf would not match them to its subscription.
	spelled string
	// meaning is empty, rfc7951 or a module's name.
	meaning string
}

func resolveOrigin(prefix, path *gpb.Path) (origin, error) {
	outer, inner := originMeaning(prefix), originMeaning(path)
	o := origin{spelled: cmp.Or(path.GetOrigin(), prefix.GetOrigin()), meaning: cmp.Or(inner, outer)}
	switch {
	case outer != "" && outer != o.meaning:
		return o, status.Error(codes.InvalidArgument, "the prefix and the path give different origins")
	case o.meaning != "" && o.meaning != rfc7951Origin && !schema.HasModule(o.meaning):
		return o, status.Errorf(codes.Unimplemented,
			"origin %.80q is unsupported; leave it out, or use openconfig, rfc7951 or a module's name", o.meaning)
	}
	return o, nil
}

func originMeaning(path *gpb.Path) string {
	if path.GetOrigin() == defaultOrigin {
		return ""
	}
	return schema.ModuleOf(path.GetOrigin())
}
