package daemon

import (
	"github.com/pimgate/pimgate/exporter/gnmi"
	"github.com/pimgate/pimgate/internal/service/config"
)

func gnmiLimits(l config.GNMILimits) gnmi.Limits {
	return gnmi.Limits{
		Subscriptions: l.Subscriptions, Paths: l.Paths, PathDepth: l.PathDepth,
		GetBytes: l.GetBytes, UpdatesPerMessage: l.UpdatesPerMessage,
		MinSampleInterval: l.MinSampleInterval, SendTimeout: l.SendTimeout,
	}
}
