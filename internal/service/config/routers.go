package config

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/pimgate/pimgate/poller"
)

// A name goes into URLs, file names, labels and gNMI, where * means all targets.
func checkName(name string) error {
	if name == "" || name == "." || name == ".." || len(name) > 253 ||
		strings.ContainsFunc(name, func(r rune) bool {
			return !unicode.IsGraphic(r) || unicode.IsSpace(r) || strings.ContainsRune(`*/\`, r)
		}) {
		return fmt.Errorf("expected a name without spaces, slashes or *, got %.60q", name)
	}
	return nil
}

func addressesInto(list *[]netip.Addr) func(value) {
	return func(v value) {
		v.items(func(item value) {
			var address netip.Addr
			scalar(&address, "an IP address", func(text string) (netip.Addr, bool) {
				addr, err := netip.ParseAddr(text)
				return addr, err == nil
			})(item)
			*list = append(*list, address)
		})
	}
}

func (c *Config) decodeRouter(v value, names map[string]bool, effects *effects) Router {
	r := Router{Settings: c.defaults.inherit(v)}
	var name string
	known := c.settingKeys(&r.Settings)
	known["name"] = checkedInto(&name, checkName)
	known["address"], known["file"] = unlessNull(textInto(&r.Agent.Address)), existingInto(&r.File)
	known["vrfs"] = func(value) {}
	known["trap_sources"] = addressesInto(&r.TrapSources)
	mistakes := len(v.errs)
	given := v.decode(known)
	switch {
	case len(v.errs) > mistakes:
		return r
	case name == "":
		v.member("name").expected("a name for the target")
	case (r.Agent.Address == "") == (r.File == ""):
		v.fail(errors.New("expected either address or file"))
	}
	c.finishRouter(&r, name, v, names)
	v.member("vrfs").items(func(vrf value) { effects.usedAuths[c.decodeVRF(&r, vrf, names)] = true })
	effects.observe(c, &r, given)
	return r
}

// Auth returns the name of the router's entry of auths.
func (r *Router) Auth() string { return r.auth }

// finishRouter resolves the credentials and adds the router's own instance.
func (c *Config) finishRouter(r *Router, name string, v value, names map[string]bool) {
	r.settle()
	r.Agent.Credentials = c.auths[r.auth]
	// Credentials take the room of about four values.
	v.spend(4 * len(r.trapAuths))
	for _, auth := range r.trapAuths {
		r.TrapCredentials = append(r.TrapCredentials, c.auths[auth])
	}
	if r.Agent.Address != "" {
		// There is no falling back to the community "public".
		if r.auth == "" {
			v.member("auth").fail(fmt.Errorf("missing here and in defaults: %w", c.checkAuth("")))
		}
		var err error
		if r.Agent.Address, err = PlainAddress(r.Agent.Address); err == nil {
			err = checkPath(r.Agent.Address, "")
		}
		if v.member("address").fail(err); err == nil && checkSourceAddress(r.Agent.SourceAddress) == nil {
			v.member("source_address").fail(checkPath(r.Agent.Address, r.Agent.SourceAddress))
		}
	}
	r.addInstance(Instance{Name: name, Credentials: r.Agent.Credentials}, v, names)
}

// checkPath leaves out the credentials, which have been checked where they stand.
func checkPath(address, source string) error {
	_, err := poller.NewAgent(poller.Config{Address: address, SourceAddress: source, Credentials: poller.Credentials{Community: "unused"}})
	return err
}

func checkSourceAddress(source string) error { return checkPath("any-name", source) }

func (r *Router) addInstance(instance Instance, v value, names map[string]bool) {
	if names[instance.Name] && instance.Name != "" {
		v.member("name").fail(fmt.Errorf("there is already a target named %s", instance.Name))
	}
	if names[instance.Name] = true; len(names) > maxTargets {
		v.giveUp(fmt.Errorf("there are more than the limit of %d targets, VRFs included", maxTargets))
	}
	r.Instances = append(r.Instances, instance)
}

// decodeVRF returns the entry of auths that the VRF names, if any.
func (c *Config) decodeVRF(r *Router, v value, names map[string]bool) (auth string) {
	var name, context string
	var community poller.Secret
	mistakes := len(v.errs)
	if v.node.Kind == yaml.ScalarNode {
		checkedInto(&name, checkName)(v)
	} else {
		v.decode(keys{
			"name": checkedInto(&name, checkName), "auth": checkedInto(&auth, c.checkAuth), "context": unlessNull(textInto(&context)),
		}.secret("community", &community))
	}
	credentials := c.auths[cmp.Or(auth, r.auth)]
	switch {
	case len(v.errs) > mistakes:
		return auth
	case name == "":
		v.member("name").expected("a name for the VRF")
	case r.File != "":
		v.fail(errors.New("a walk file holds one instance; add a target for each VRF's file"))
	case auth != "" || context != "" || community != "":
		credentials.Context, credentials.Community = cmp.Or(context, credentials.Context), cmp.Or(community, credentials.Community)
	case credentials.Username != "":
		credentials.Context = name
	case r.vrfTemplate != "":
		template := strings.NewReplacer("{community}", string(credentials.Community), "{vrf}", name)
		credentials.Community = poller.Secret(template.Replace(string(r.vrfTemplate)))
		r.templateUsed = true
		v.spend(len(credentials.Community) / bytesPerValue)
	default:
		v.fail(errors.New("expected the VRF's own community or auth, or the target's vrf_community_template"))
	}
	if len(v.errs) == mistakes && r.Agent.Credentials.Validate() == nil {
		v.fail(credentials.Validate())
		if credentials == r.Agent.Credentials {
			v.fail(errors.New("these are the target's own credentials, so they would not select a VRF"))
		}
	}
	r.addInstance(Instance{Name: r.Instances[0].Name + "@" + name, VRF: name, Credentials: credentials}, v, names)
	return auth
}
