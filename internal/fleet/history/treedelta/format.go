// Package treedelta writes the difference between two trees in few bytes, and applies it.
//
// What only shows that time has passed is no difference. Clocks such as up-times are
// stored against Hands, and come back right for any later poll. Timers, counters
// and rates come back as they were when their node was last written.
//
// Nodes go by name, so the bytes do not depend on the order of the schema. A node is
// a series of tags that ends with the tag 0. A tag is a varint: the number of a name,
// times 32, plus a code. Keys come first, then other leaves, then children.
package treedelta

// code says what follows a tag. These numbers are stored, and must never change.
type code uint8

const (
	codeEnd      code = 0
	codeCleared  code = 1 // The leaf has gone.
	codeNumber   code = 2 // A varint.
	codeClock    code = 3 // A signed varint, to be added to the leaf's hand.
	codeFalse    code = 4
	codeTrue     code = 5
	codeEmpty    code = 6
	codeWord     code = 7  // Text, as the number of a word.
	codeText     code = 8  // A length and bytes.
	codeEnum     code = 9  // The number of a word.
	codeIdentity code = 10 // The number of a word.
	codeAddress  code = 11 // A length and bytes.
	codePrefix   code = 12 // A length and bytes: the address, then its bits.
	codeList     code = 13 // Tags that name nothing, each with its value, up to the tag 0.
	codeDecimal  code = 14 // A varint of millionths.

	codeAdded   code = 16 // A whole node.
	codeEdited  code = 17 // A node with its keys and what differs.
	codeRemoved code = 18 // A node with only its keys.

	codeBits = 5
)

const millionths = 1e6

// Numbering gives each text a number above 0, and always the same one.
type Numbering interface{ Number(text string) uint64 }

// Lookup returns the text that has a number.
type Lookup interface {
	Text(number uint64) (string, error)
}
