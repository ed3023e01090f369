package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/go-json-experiment/json/jsontext"
	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/internal/base/textfile"
	"github.com/pimgate/pimgate/poller"
)

// Answer is what an endpoint of target_urls sent. Two are == if it sent the same.
type Answer struct {
	body string
	// token is what was sent for it, and must not come back in a label or a message.
	token poller.Secret
}

// Listing is the routers in an Answer.
type Listing struct {
	Routers []Router
	// Skipped counts the entries that cannot be polled. Warnings gives the reasons.
	Skipped  int
	Warnings []string
}

// addressLabel is Prometheus's name for an item of targets.
const addressLabel = "__address__"

const answerForm = `expected Prometheus's HTTP discovery format, such as [{"targets": ["r1.example.net"], "labels": {"site": "ams"}}]`

// ReadAnswer skips an entry that cannot be polled, since one half-described device must not freeze
// a whole inventory. It refuses an answer of the wrong shape, or with none but such entries.
func (c *Config) ReadAnswer(u *TargetURL, answer Answer) (Listing, error) {
	reader := answerReader{config: c, from: u, places: map[string]int{}, warned: map[string]bool{}, seen: map[string]bool{addressLabel: true}}
	if err := answer.eachGroup(&decoder{file: u.Name, bare: true}, reader.readGroup); err != nil {
		return Listing{}, err
	}
	if len(reader.Routers) == 0 && reader.Skipped > 0 {
		return Listing{}, fmt.Errorf("none of its %d entries can be polled; the first: %s", reader.Skipped, reader.firstSkipped)
	}
	reader.warnOfUnusedLabels()
	reader.Warnings = firstOf(reader.Warnings)
	return reader.Listing, nil
}

// eachGroup parses one group at a time, as the nodes of a whole answer would take many times its size.
// It reads JSON only, since an error page is valid YAML.
func (a Answer) eachGroup(d *decoder, visit func(group value)) error {
	text := strings.TrimSpace(strings.TrimPrefix(a.body, textfile.BOM))
	if got := notAList(text); got != "" {
		return fmt.Errorf("%s, got %s", answerForm, got)
	}
	groups := jsontext.NewDecoder(strings.NewReader(text), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	_, err := groups.ReadToken()
	for i := 0; err == nil && groups.PeekKind() != ']' && !d.stopped(); i++ {
		var raw jsontext.Value
		if raw, err = groups.ReadValue(); err != nil {
			break
		}
		if i > maxEntries || countEntries(raw) > maxEntries {
			return fmt.Errorf("the answer has more than the limit of %d keys and list items", maxEntries)
		}
		node, _ := parseJSON(raw) // It has just been read as JSON.
		// A shorter token would match innocent text.
		if len(a.token) >= 8 {
			hide(node, a.token)
		}
		visit(value{decoder: d}.child(fmt.Sprintf("[%d]", i), node))
	}
	if err == nil && !d.stopped() {
		_, err = groups.ReadToken()
	}
	switch {
	case d.fatal != nil:
		return d.fatal
	case len(d.errs) > 0:
		return fmt.Errorf("%s, but %w", answerForm, d.errs[0])
	case err != nil || groups.InputOffset() < int64(len(text)):
		// The parser's error could quote the answer.
		return fmt.Errorf("%s, got text that is cut off, or is not JSON, after byte %d", answerForm, groups.InputOffset())
	}
	return nil
}

func notAList(text string) string {
	switch {
	case text == "":
		return "nothing"
	case text[0] == '[':
		return ""
	case text[0] == '<':
		return "HTML, such as a login page"
	case text[0] == '{' && strings.Contains(text, `"results"`):
		return "a page of a REST API; NetBox needs its plugin, at /api/plugins/prometheus-sd/devices/"
	}
	return "something that is not a list in JSON"
}

func hide(node *yaml.Node, token poller.Secret) {
	if strings.Contains(node.Value, string(token)) {
		node.Value = strings.ReplaceAll(node.Value, string(token), fmt.Sprint(token))
	}
	for _, child := range node.Content {
		hide(child, token)
	}
}

type answerReader struct {
	Listing
	config *Config
	from   *TargetURL
	// places gives each name's position in the listing.
	places map[string]int
	// warned holds the labels that were left out, and seen those that had a value in some group.
	warned, seen map[string]bool
	firstSkipped string
}

func (a *answerReader) readGroup(group value) {
	labels := map[string]string{}
	given := group.decode(keys{"targets": func(value) {}, "labels": func(v value) {
		v.each(func(name string, member value) {
			// NetBox's plugin writes a custom field without a value as None.
			unset := member.node.Value == "None" && strings.HasPrefix(name, "__meta_netbox_custom_field_")
			if member.isScalar() && !unset {
				labels[name], a.seen[name] = strings.TrimSpace(member.node.Value), true
			}
		})
	}})
	targets, found := given["targets"]
	if !found {
		group.fail(errors.New("the key targets is missing"))
		return
	}
	targets.items(func(item value) {
		if item.spend(2 * (len(labels) + len(a.from.defaults.Labels))); item.node.Kind != yaml.ScalarNode {
			item.expected("an address")
			return
		}
		// NetBox's plugin gives null for a device without a name.
		if labels[addressLabel] = ""; !item.isNull() {
			labels[addressLabel] = strings.TrimSpace(item.node.Value)
		}
		if err := a.add(labels); err != nil {
			reason := fmt.Sprintf("%.60q at %s is skipped: %v", cmp.Or(firstValue(labels, a.from.nameFrom), labels[addressLabel]), item.key, err)
			a.Skipped, a.firstSkipped = a.Skipped+1, cmp.Or(a.firstSkipped, reason)
			a.warn(reason)
		}
		if len(a.places)+a.Skipped > maxTargets {
			item.giveUp(fmt.Errorf("there are more than the limit of %d targets", maxTargets))
		}
	})
}

func (a *answerReader) warn(text string) {
	a.Warnings = append(a.Warnings, "target_urls: "+a.from.Name+": "+text)
}

// warnOfUnusedLabels catches a misspelled label, which would otherwise do nothing in silence.
func (a *answerReader) warnOfUnusedLabels() {
	for _, label := range a.from.mentioned {
		if !a.seen[label] && len(a.Routers) > 0 {
			a.warn("no entry has the label " + label)
		}
	}
}

func firstValue(labels map[string]string, names []string) string {
	for _, name := range names {
		if text := labels[name]; text != "" {
			return text
		}
	}
	return ""
}

// nameOf mends a name such as "Core 1/A", which inventories allow and URLs and gNMI do not.
func nameOf(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`*/\`, r) }), "_")
}

func (a *answerReader) add(labels map[string]string) error {
	r, err := a.router(labels)
	if err != nil {
		return err
	}
	name := r.Instances[0].Name
	if at, seen := a.places[name]; !seen {
		a.places[name], a.Routers = len(a.Routers), append(a.Routers, r)
	} else if !reflect.DeepEqual(r, a.Routers[at]) { // NetBox's plugin repeats a device for each of its ports.
		return errors.New("an earlier entry has this name")
	}
	return nil
}

func (a *answerReader) router(labels map[string]string) (Router, error) {
	d := &decoder{bare: true}
	address := d.cell("address", firstValue(labels, a.from.addressFrom), 0)
	if address.node.Value == "" {
		return Router{}, fmt.Errorf("it has no address in %s", strings.Join(a.from.addressFrom, " or "))
	}
	settings, name := a.from.defaults.inherit(address), ""
	read := func(key, text string, into func(value)) {
		if text != "" {
			into(d.cell(key, text, 0))
		}
	}
	read("name", nameOf(firstValue(labels, a.from.nameFrom)), checkedInto(&name, checkName))
	read("auth", firstValue(labels, a.from.authFrom), checkedInto(&settings.auth, a.config.checkAuth))
	read("domain", nameOf(firstValue(labels, a.from.domainFrom)), checkedInto(&settings.Domain, CheckDomain))
	own := a.ownLabels(labels)
	for _, label := range slices.Sorted(maps.Keys(own)) {
		read(label, own[label], func(v value) { settings.decodeLabel(label, v) })
	}
	r := a.config.listedRouter(settings, name, address, map[string]bool{})
	if len(d.errs) > 0 {
		return r, d.errs[0]
	}
	return r, nil
}

// ownLabels returns the labels that the target's series get.
func (a *answerReader) ownLabels(labels map[string]string) map[string]string {
	own := map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		// A label that names the credentials is not published, in case it holds the community itself.
		if strings.HasPrefix(name, "__") || name == "target" || slices.Contains(a.from.authFrom, name) {
			continue
		}
		if err := checkLabelName(name); err == nil {
			own[name] = labels[name]
		} else if !a.warned[name] && !slices.Contains(a.from.addressFrom, name) {
			a.warned[name] = true
			a.warn(fmt.Sprintf("the label %.60q is left out: %v", name, err))
		}
	}
	for name, from := range a.from.labelsFrom {
		if text := firstValue(labels, from); text != "" {
			own[name] = text
		}
	}
	return own
}
