package mibmap

import (
	"slices"
	"strings"

	"github.com/pimgate/pimgate/internal/snmp/smi"
)

func about(object, text string, test func(*row) bool) condition {
	return condition{object + " " + text, []string{object}, test}
}

// is holds when the router served one of the labels.
func is(object string, labels ...string) condition {
	return about(object, "is "+strings.Join(labels, " or "), func(r *row) bool { return slices.Contains(labels, r.label(object)) })
}

// isNot also holds when the router did not serve the object.
func isNot(object string, labels ...string) condition {
	return about(object, "is not "+strings.Join(labels, " or "), func(r *row) bool { return !slices.Contains(labels, r.label(object)) })
}

func unserved(object string) condition {
	return about(object, "is not served", func(r *row) bool { return !r.served(object) })
}

func nonZero(object string) condition {
	return about(object, "is not zero", func(r *row) bool { return !isZero(r.value(object)) })
}

func isZero(v smi.Value) bool {
	return v.Number == 0 && strings.Trim(withoutZone(v.Bytes), "\x00") == ""
}

// active allows for routers that leave out the whole RowStatus column.
func active(status string) condition { return anyOf(is(status, "active"), unserved(status)) }

// optionPresent guards a value that the MIB sets to zero when a neighbor did not send it.
func optionPresent(flag, value string) condition {
	return anyOf(is(flag, "true"), allOf(unserved(flag), nonZero(value)))
}

func anyOf(conditions ...condition) condition {
	return combine(conditions, ", or ", func(r *row) bool {
		return slices.ContainsFunc(conditions, func(c condition) bool { return c.holds(r) })
	})
}

func allOf(conditions ...condition) condition {
	return combine(conditions, " and ", func(r *row) bool {
		return !slices.ContainsFunc(conditions, func(c condition) bool { return !c.holds(r) })
	})
}

func combine(conditions []condition, conjunction string, test func(*row) bool) condition {
	combined := condition{test: test}
	var texts []string
	for _, c := range conditions {
		if strings.Contains(c.text, ", or ") || strings.Contains(c.text, " and ") {
			c.text = "(" + c.text + ")"
		}
		texts, combined.objects = append(texts, c.text), append(combined.objects, c.objects...)
	}
	combined.text = strings.Join(texts, conjunction)
	return combined
}
