package config

import (
	"bytes"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"

	"github.com/pimgate/pimgate/internal/base/textfile"
)

const targetForms = `
A target file has one of these forms, and must have the last if its name ends in .json, .yaml or .yml:
  a list with one host on each line, such as r1.example.net or 192.0.2.1:161
  CSV with headings, such as name,address,auth,site
  Prometheus's file_sd in JSON or YAML, such as [{"targets": ["r1.example.net"]}]`

// readTargetFile tells the form by the content. A file with the name of JSON or YAML is never
// a list of hosts, or a failed download that left the word "Forbidden" would replace every router.
func (c *Config) readTargetFile(d *decoder, data []byte, names map[string]bool) ([]Router, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.file, err)
	}
	if kind := foreignKind(data, text); kind != "" {
		return nil, fmt.Errorf("%s is %s%s", d.file, kind, targetForms)
	}
	if slices.Contains([]string{".json", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(d.file))) || startsAsYAML(text) {
		return c.readGroups(d, data, names)
	}
	lines, err := d.plainText(text)
	if err != nil {
		return nil, err
	}
	var routers []Router
	if t := findTable(d, lines); t != nil {
		routers = c.readTable(t, names)
	} else if routers, err = c.readHostList(d, lines, names); err != nil {
		return nil, err
	}
	if err = d.err(); err == nil && len(routers) == 0 {
		// More often a failed export than a wish to poll nothing.
		err = fmt.Errorf("%s is empty, or has only headings and comments; write [] in it if you mean no routers", d.file)
	}
	return routers, err
}

func foreignKind(data, text []byte) string {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return "a workbook or an archive; save the sheet as CSV"
	case bytes.HasPrefix(data, []byte("\x1f\x8b")):
		return "compressed; unpack it"
	case bytes.IndexByte(text, 0) >= 0:
		return "not text"
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("<")):
		return "HTML or XML"
	}
	return ""
}

var (
	blanksAndComments = regexp.MustCompile(`^(?:[\s\x{85}\x{2028}\x{2029}\x{feff}]|#[^\r\n\x{85}\x{2028}\x{2029}]*)*`)
	// Each way to begin a list or null in YAML, which is all that file_sd can be. JSON objects and comments get its errors.
	yamlStart     = regexp.MustCompile(`^(?:[-\[%&!~{]|/[/*]|(?:null|Null|NULL)(?:[\s\x{85}\x{2028}\x{2029}\x1a]|$))`)
	bracketedIPv6 = regexp.MustCompile(`^\[[0-9a-fA-F]*:[0-9a-fA-F]*:[^\s\]]*\]`)
)

func startsAsYAML(text []byte) bool {
	start := text[len(blanksAndComments.Find(text)):]
	return yamlStart.Match(start) && !bracketedIPv6.Match(start)
}

// readGroups reads Prometheus's file_sd format.
func (c *Config) readGroups(d *decoder, data []byte, names map[string]bool) ([]Router, error) {
	root, err := d.parse(data)
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, targetForms)
	}
	var routers []Router
	warned := map[string]bool{}
	root.items(func(group value) { routers = append(routers, c.decodeGroup(group, names, warned)...) })
	if err = d.err(); err != nil && !hasTargetsKey(root) {
		err = fmt.Errorf("%w%s", err, targetForms)
	}
	return routers, err
}

func hasTargetsKey(root value) bool {
	return root.node.Kind == yaml.SequenceNode && len(root.node.Content) > 0 && root.child("", root.node.Content[0]).member("targets").node != nil
}

// Files that were joined have a byte-order mark in the middle.
var plainLines = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", textfile.BOM, "")

// plainText returns UTF-8 with line feeds, if the text is within the limits.
func (d *decoder) plainText(text []byte) (string, error) {
	text = bytes.TrimRight(text, "\x1a")
	entries := 0
	for _, separator := range separators + "\n" {
		entries += bytes.Count(text, []byte{byte(separator)})
	}
	if max(entries, bytes.Count(text, []byte("\r"))) > maxEntries {
		return "", fmt.Errorf("%s has more than the limit of %d cells and lines", d.file, maxEntries)
	}
	if !utf8.Valid(text) {
		// What Excel's plain "CSV" is in western Europe and the Americas. Addresses are the same in any code page.
		d.warnings = append(d.warnings, d.file+" is not UTF-8, so it is read as Windows-1252; if labels look wrong, save it as CSV UTF-8")
		var err error
		if text, err = charmap.Windows1252.NewDecoder().Bytes(text); err != nil {
			return "", fmt.Errorf("%s: %w", d.file, err)
		}
	}
	return plainLines.Replace(string(text)), nil
}

// cell makes a value of text that did not come from YAML, so that the same checks apply.
func (d *decoder) cell(key, text string, line int) value {
	// A router would otherwise keep the whole file in memory.
	node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Style: yaml.DoubleQuotedStyle, Value: strings.Clone(text), Line: line}
	return value{decoder: d}.child(key, node)
}

// tidy drops the space around a cell, which may be of any kind, and puts it on one line.
func tidy(text string) string {
	if len(text) > maxTextBytes {
		return text // It will be refused.
	}
	return strings.Join(strings.Fields(strings.ReplaceAll(text, "\u200b", "")), " ")
}
