package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
)

var (
	constantLine = regexp.MustCompile(`(?m)^\t(\w+) +(E_\w+) = (\d+)$`)
	// nameTable is one type's part of ΛEnum, which gives each value its YANG name.
	nameTable = regexp.MustCompile(`(?ms)^\t"(E_\w+)": \{$.*?^\t\},$`)
	nameLine  = regexp.MustCompile(`(?m)^\t\t(\d+): +\{Name:`)
)

type constant struct {
	name, goType string
	value        int
}

func parseConstant(line string) constant {
	parts := constantLine.FindStringSubmatch(line)
	value, _ := strconv.Atoi(parts[3])
	return constant{parts[1], parts[2], value}
}

// keepValues gives each constant the value that it has in the previous bindings,
// and a new one the next free value of its type. ygot numbers identities
// alphabetically, so a new one would change values that programs have stored.
func keepValues(source, previous string) (string, error) {
	kept, highest := map[string]int{}, map[string]int{}
	for _, line := range constantLine.FindAllString(previous, -1) {
		c := parseConstant(line)
		if _, twice := kept[c.name]; twice {
			return "", fmt.Errorf("the present bindings define %s twice; restore that file", c.name)
		}
		kept[c.name], highest[c.goType] = c.value, max(highest[c.goType], c.value)
	}
	if len(kept) == 0 {
		return "", errors.New("the present bindings have no constants whose values could be kept; restore that file")
	}
	// renumbered leads from a type and ygot's value to ours.
	renumbered := map[[2]string]int{}
	source = constantLine.ReplaceAllStringFunc(source, func(line string) string {
		c := parseConstant(line)
		value, isKept := kept[c.name]
		if !isKept && c.value != 0 { // 0 always means unset.
			highest[c.goType]++
			value = highest[c.goType]
		}
		renumbered[[2]string{c.goType, strconv.Itoa(c.value)}] = value
		return fmt.Sprintf("\t%s %s = %d", c.name, c.goType, value)
	})
	source = nameTable.ReplaceAllStringFunc(source, func(table string) string {
		goType := nameTable.FindStringSubmatch(table)[1]
		return nameLine.ReplaceAllStringFunc(table, func(line string) string {
			key := [2]string{goType, nameLine.FindStringSubmatch(line)[1]}
			value := renumbered[key]
			delete(renumbered, key)
			return fmt.Sprintf("\t\t%d: {Name:", value)
		})
	})
	for key, value := range renumbered {
		if value != 0 {
			return "", fmt.Errorf("ygot's output has no name for value %s of %s", key[1], key[0])
		}
	}
	return source, nil
}
