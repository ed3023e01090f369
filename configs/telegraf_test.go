package configs_test

import (
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"github.com/pimgate/pimgate/internal/testing/testenv"
	"github.com/pimgate/pimgate/internal/yang/schema"
)

// globs are Telegraf's filters, whose * also matches a slash.
type globs []string

func (g globs) match(name string) bool {
	return slices.ContainsFunc(g, func(glob string) bool {
		matched, _ := path.Match(strings.ReplaceAll(glob, "/", " "), strings.ReplaceAll(name, "/", " "))
		return matched
	})
}

type telegrafProcessor struct {
	Order    int
	Namepass globs
	Mapping  []struct {
		Fields globs
		Values map[string]int64 `toml:"value_mappings"`
	}
	Fields struct{ Integer globs }
}

type telegrafConfig struct {
	Inputs struct {
		GNMI []struct {
			Encoding     string
			Fieldexclude globs
			Subscription []struct{ Name, Path string }
		}
	}
	Processors struct{ Enum, Converter []telegrafProcessor }
}

// fieldsBelow names the leaves below a subscription's node as Telegraf does.
func fieldsBelow(n *schema.Node, prefix string, visit func(field string, leaf *schema.Node)) {
	for _, child := range slices.Concat(n.Leaves, n.Branches) {
		if name := prefix + strings.ReplaceAll(child.Name, "-", "_"); child.IsLeaf() {
			visit(name, child)
		} else {
			fieldsBelow(child, name+"/", visit)
		}
	}
}

// protoTypes returns the scalars that the PROTO encoding can make of a YANG type.
func protoTypes(t *schema.Type) (types []string) {
	for name, possible := range map[string]bool{
		"integer": t.Number, "float": t.Decimal, "boolean": t.Bool || t.Empty, "word": t.Enums != nil && t.Number,
		"string": t.Text || t.Address != 0 || t.Prefix != 0 || t.Identities != nil || t.Enums != nil && !t.Number,
	} {
		if possible {
			types = append(types, name)
		}
	}
	slices.Sort(types)
	return types
}

func TestTheTelegrafRecipeGivesEachFieldOneType(t *testing.T) {
	var recipe telegrafConfig
	block := regexp.MustCompile("(?s)```toml\n(.*?)```").FindStringSubmatch(testenv.Read(t, "../docs/recipes.md"))
	if err := toml.Unmarshal([]byte(block[1]), &recipe); err != nil {
		t.Fatal(err)
	}
	if len(recipe.Inputs.GNMI) != 1 || len(recipe.Processors.Enum) != 1 || len(recipe.Processors.Converter) != 1 {
		t.Fatalf("want one input, one enum processor and one converter: %+v", recipe)
	}
	input, enum, converter := recipe.Inputs.GNMI[0], recipe.Processors.Enum[0], recipe.Processors.Converter[0]
	if input.Encoding != "proto" || len(input.Subscription) == 0 || enum.Order >= converter.Order {
		t.Fatalf("want subscriptions in proto, and the words mapped before the conversion: %+v", recipe)
	}
	check := func(metric, field string, leaf *schema.Node) {
		types := strings.Join(protoTypes(leaf.Type), " ")
		// The mapping gives signed integers and the gateway unsigned ones, so it takes both processors.
		mapped := enum.Namepass.match(metric) && enum.Mapping[0].Fields.match(field)
		converted := converter.Namepass.match(metric) && converter.Fields.Integer.match(field)
		if types == "integer word" && mapped && converted {
			for word := range leaf.Type.Enums {
				if _, known := enum.Mapping[0].Values[word]; !known {
					t.Errorf("%s of %s can be %q, which is not mapped", field, metric, word)
				}
			}
		} else if strings.Contains(types, " ") || converted && types != "integer" {
			t.Errorf("%s of %s can be: %s", field, metric, types)
		}
	}
	for _, sub := range input.Subscription {
		fieldsBelow(schema.Must(sub.Path), "", func(field string, leaf *schema.Node) {
			if check(sub.Name, field, leaf); leaf.Kind == schema.LeafList && !input.Fieldexclude.match(field) {
				t.Errorf("%s of %s is a list", field, sub.Name)
			}
		})
	}
	// The recipe says that its processors do for any other path too.
	fieldsBelow(schema.Root(), "", func(field string, leaf *schema.Node) {
		check("pim_other", field, leaf)
		check("pim_other", path.Base(field), leaf)
	})
}
