package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

var (
	schemaLiteral = regexp.MustCompile(`(?s)ySchema = \[\]byte\{.*?\}`)
	hexByte       = regexp.MustCompile(`0x[0-9a-f]{2}`)
)

// proseMembers are the parts of a goyang entry that quote the module's text.
// Validation and marshalling use none of them.
var proseMembers = []string{"Description", "extra-unstable", "Augmented", "Augments", "RPC", "Source", "Exts", "Uses"}

// withoutProse rewrites the schema that ygot embeds. Even without descriptions
// it quotes references and augments, which also slow every start of the program.
func withoutProse(source string) (string, error) {
	literal := schemaLiteral.FindString(source)
	if literal == "" {
		return "", errors.New("ygot generator embedded no schema")
	}
	var zipped []byte
	for _, text := range hexByte.FindAllString(literal, -1) {
		octet, err := strconv.ParseUint(text, 0, 8)
		if err != nil {
			return "", err
		}
		zipped = append(zipped, byte(octet))
	}
	reader, err := gzip.NewReader(bytes.NewReader(zipped))
	if err != nil {
		return "", err
	}
	schema, err := io.ReadAll(reader)
	if err != nil {
		return "", err
	}
	if schema, err = strip(schema); err != nil {
		return "", err
	}
	var rezipped bytes.Buffer
	writer := gzip.NewWriter(&rezipped)
	if _, err := writer.Write(schema); err != nil {
		return "", err
	}
	if err := writer.Close(); err != nil {
		return "", err
	}
	var out strings.Builder
	for i, octet := range rezipped.Bytes() {
		if i%16 == 0 {
			out.WriteByte('\n')
		}
		fmt.Fprintf(&out, "0x%02x, ", octet)
	}
	return strings.Replace(source, literal, "ySchema = []byte{"+out.String()+"\n}", 1), nil
}

func strip(value json.RawMessage) (json.RawMessage, error) {
	var err error
	switch value[0] {
	case '{':
		var members map[string]json.RawMessage
		if err := json.Unmarshal(value, &members); err != nil {
			return nil, err
		}
		for _, name := range proseMembers {
			delete(members, name)
		}
		for name, member := range members {
			if members[name], err = strip(member); err != nil {
				return nil, err
			}
		}
		return json.Marshal(members)
	case '[':
		var items []json.RawMessage
		if err := json.Unmarshal(value, &items); err != nil {
			return nil, err
		}
		for i, item := range items {
			if items[i], err = strip(item); err != nil {
				return nil, err
			}
		}
		return json.Marshal(items)
	}
	return value, nil
}
