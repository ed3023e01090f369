package tree

import (
	"bytes"
	"math"
	"strconv"
)

// The least and the greatest positive decimal.
const (
	MinDecimal = 1e-6
	MaxDecimal = 9e12
)

// DecimalValue returns a decimal64, rounded to six fraction digits.
func DecimalValue(f float64) Value {
	// From here on a float64 has no more than six.
	const coarse = 1 << 33
	if f < coarse {
		f = math.Round(f*1e6) / 1e6
	}
	if f == 0 {
		return Value{kind: Decimal} // Not minus zero.
	}
	return Value{kind: Decimal, number: math.Float64bits(f)}
}

// Float returns a decimal, or 0 for any other kind.
func (v Value) Float() float64 {
	if v.kind != Decimal {
		return 0
	}
	return math.Float64frombits(v.number)
}

// appendDecimal writes YANG's canonical form, which has a digit on both sides of the point.
func appendDecimal(dst []byte, f float64) []byte {
	start := len(dst)
	if dst = strconv.AppendFloat(dst, f, 'f', -1, 64); bytes.IndexByte(dst[start:], '.') < 0 {
		dst = append(dst, ".0"...)
	}
	return dst
}
