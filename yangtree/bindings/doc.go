// Package bindings holds the ygot structs for the modules that pimgate serves.
// Device is the root. Get one from yangtree.Snapshot.Struct.
//
// The structs are generated from modules that the IETF and IANA publish under
// the Revised BSD License, and from our own in yangtree/modules.
package bindings

//go:generate go run -C ../../tools ./generate/bindings
