package mibmap

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/yang/tree"
)

// single makes a conversion of one object, which gives nothing if that is absent.
func single(rule string, convert func(*row, smi.Value) (tree.Value, error)) conversion {
	return conversion{rule, func(r *row, from []string) (tree.Value, error) {
		if v := r.value(from[0]); v.Type != smi.Absent {
			return convert(r, v)
		}
		return tree.Value{}, nil
	}}
}

func numeric(rule string, convert func(uint64) tree.Value) conversion {
	return single(rule, func(_ *row, v smi.Value) (tree.Value, error) { return convert(v.Number), nil })
}

const (
	ticksPerSecond = 100
	maxSeconds16   = math.MaxUint16
)

var (
	infinity = tree.EnumValue("infinity")
	notSet   = tree.EnumValue("not-set")
)

func divideUp(n, unit uint64) uint64 { return (n + unit - 1) / unit }

var (
	number     = numeric("unchanged", tree.NumberValue)
	hundredths = numeric("hundredths of a second, unchanged", tree.NumberValue)
	truth      = enumeration(map[string]tree.Value{"true": tree.BoolValue(true), "false": tree.BoolValue(false)})

	interval = numeric("seconds; 0 is `infinity`", func(seconds uint64) tree.Value {
		if seconds == 0 {
			return infinity
		}
		return tree.NumberValue(seconds)
	})
	holdtime = numeric("seconds; 65535 is `infinity` and 0 is `not-set`", func(seconds uint64) tree.Value {
		switch seconds {
		case 0:
			return notSet
		case maxSeconds16:
			return infinity
		}
		return tree.NumberValue(seconds)
	})

	secondsDown = numeric("ticks to seconds, rounded down", func(ticks uint64) tree.Value {
		return tree.NumberValue(ticks / ticksPerSecond)
	})
	secondsUp = numeric("ticks to seconds, rounded up", func(ticks uint64) tree.Value {
		return tree.NumberValue(divideUp(ticks, ticksPerSecond))
	})
	tenthsUp = numeric("tenths to seconds, rounded up", func(tenths uint64) tree.Value {
		return tree.NumberValue(divideUp(tenths, 10))
	})
)

// countdown rounds up because timer-value-seconds16 starts at 1.
func countdown(zero tree.Value) conversion {
	meaning := "left out"
	if zero.Exists() {
		meaning = "`" + zero.String() + "`"
	}
	return numeric("ticks to seconds, rounded up, at most 65535; FFFFFFFF is `infinity` and 0 is "+meaning, func(ticks uint64) tree.Value {
		switch ticks {
		case 0:
			return zero
		case math.MaxUint32:
			return infinity
		}
		return tree.NumberValue(min(divideUp(ticks, ticksPerSecond), maxSeconds16))
	})
}

// A walk reads sysUpTime before the tables, so a stamp can be a little ahead of it.
const maxStampLead = 3600 * ticksPerSecond

var sinceStamp = single("sysUpTime less the stamp, in hundredths of a second", func(r *row, v smi.Value) (tree.Value, error) {
	r.usedClock = true
	if !r.input.upTime.known {
		return tree.Value{}, nil
	}
	age := r.input.upTime.ticks - uint32(v.Number) // Both wrap at 2^32.
	if age > math.MaxUint32-maxStampLead {
		age = 0
	}
	return tree.NumberValue(uint64(age)), nil
})

var errNoEquivalent = errors.New("the value has no equivalent in YANG")

// enumeration maps labels, which it compares without regard to case because
// Huawei's copies differ in that. An absent value leaves the leaf out quietly.
func enumeration(values map[string]tree.Value) conversion {
	var pairs []string
	folded := map[string]tree.Value{}
	for _, label := range slices.Sorted(maps.Keys(values)) {
		folded[strings.ToLower(label)] = values[label]
		if v := values[label]; !v.Exists() {
			pairs = append(pairs, label+" is left out")
		} else if v.Bare() != label {
			pairs = append(pairs, label+" is `"+v.Bare()+"`")
		}
	}
	rule := strings.Join(pairs, ", ")
	if rule == "" {
		rule = "unchanged"
	}
	return conversion{rule, func(r *row, from []string) (tree.Value, error) {
		label := r.label(from[0])
		v, known := values[label]
		if !known && label != "" {
			if v, known = folded[strings.ToLower(label)]; !known {
				return v, errNoEquivalent
			}
		}
		return v, nil
	}}
}

var (
	modeSM    = tree.IdentityValue("ietf-pim-base:pim-sm")
	modeASM   = tree.IdentityValue("ietf-pim-base:pim-asm")
	modeSSM   = tree.IdentityValue("ietf-pim-base:pim-ssm")
	modeBidir = tree.IdentityValue("ietf-pim-base:pim-bidir")
	modeDense = tree.IdentityValue("ietf-pim-base:pim-dm")

	rpSparse = tree.IdentityValue("ietf-pim-sm:rp-sm")
	rpBidir  = tree.IdentityValue("ietf-pim-bidir:rp-bidir")

	fromStatic    = tree.IdentityValue("ietf-pim-rp:static")
	fromBootstrap = tree.IdentityValue("ietf-pim-rp:bootstrap")
	fromSSMConfig = tree.IdentityValue("pimgate-state:ssm-configuration")

	noRP = tree.EnumValue("none")
)

var (
	routeMode = enumeration(map[string]tree.Value{"ssm": modeSSM, "asm": modeASM, "bidir": modeBidir, "dm": modeDense})
	rangeMode = enumeration(map[string]tree.Value{
		"ssm": modeSSM, "asm": modeASM, "bidir": modeBidir, "dm": modeDense,
		"none": tree.IdentityValue("ietf-pim-base:pim-none"), "other": {},
	})
	rpMode = enumeration(map[string]tree.Value{"asm": rpSparse, "bidir": rpBidir})
	origin = enumeration(map[string]tree.Value{
		"configRp": fromStatic, "static": fromStatic, "bsr": fromBootstrap, "configSsm": fromSSMConfig,
		"fixed":    tree.IdentityValue("pimgate-state:fixed"),
		"autoRP":   tree.IdentityValue("pimgate-state:auto-rp"),
		"embedded": tree.IdentityValue("pimgate-state:embedded-rp"),
		"other":    tree.IdentityValue("pimgate-state:other"),
	})
	joinState = enumeration(map[string]tree.Value{
		"noInfo": tree.EnumValue("no-info"), "join": tree.EnumValue("join"), "prunePending": tree.EnumValue("prune-pending"),
	})
	dfState = enumeration(map[string]tree.Value{
		"dfOffer":   tree.IdentityValue("ietf-pim-bidir:df-state-offer"),
		"dfLose":    tree.IdentityValue("ietf-pim-bidir:df-state-lose"),
		"dfWinner":  tree.IdentityValue("ietf-pim-bidir:df-state-win"),
		"dfBackoff": tree.IdentityValue("ietf-pim-bidir:df-state-backoff"),
		"unknown":   {},
	})
)

var (
	text = single("as printable text", func(_ *row, v smi.Value) (tree.Value, error) {
		if cleaned := cleanText(v.Bytes); cleaned != "" {
			return tree.TextValue(cleaned), nil
		}
		return tree.Value{}, nil
	})
	dotted = single("in dotted decimal", func(_ *row, v smi.Value) (tree.Value, error) {
		return tree.TextValue(smi.OID(v.Bytes).String()), nil
	})
)
