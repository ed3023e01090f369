package config

import "github.com/pimgate/pimgate/poller"

// Sources returns what each instance of a router is read from.
func (r *Router) Sources() ([]poller.Source, error) {
	if r.File != "" {
		return []poller.Source{poller.WalkFile(r.File, r.Walk)}, nil
	}
	agent, err := poller.NewAgent(r.Agent)
	if err != nil {
		return nil, err
	}
	sources := []poller.Source{agent}
	for _, vrf := range r.Instances[1:] {
		instance, err := agent.Instance(vrf.Credentials)
		if err != nil {
			return nil, err
		}
		sources = append(sources, instance)
	}
	return sources, nil
}
