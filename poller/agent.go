package poller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/pimgate/pimgate/internal/snmp/exchange"
	"github.com/pimgate/pimgate/internal/snmp/smi"
	"github.com/pimgate/pimgate/internal/snmp/usm"
)

// Config describes a live agent. A zero field takes its default.
type Config struct {
	// Address is HOST or HOST:PORT. The default port is 161.
	Address     string
	Credentials Credentials
	// Timeout is the wait for each reply. The default is 2 seconds.
	Timeout time.Duration
	// Attempts is how many times a request is sent before it fails. The default is 3.
	Attempts int
	// MaxInFlight limits the requests that await a reply. The default is 2.
	MaxInFlight int
	// MaxRate limits the requests in a second. The default is no limit.
	MaxRate float64
	// MaxVarbinds limits the values asked for in one request. The default is 50,
	// because some agents skip rows in silence above about 55.
	MaxVarbinds int
	// MaxRows fails a table with more rows than this. The default is 2,000,000.
	MaxRows int
	// AllowUnordered accepts tables whose OIDs do not increase, and reads them one
	// column at a time. A loop is still an error.
	AllowUnordered bool
	// AllowOtherSource accepts replies from an address other than the one polled.
	AllowOtherSource bool
	// SourceAddress is the IP address of this machine that requests come from. By
	// default the system picks one.
	SourceAddress string
}

// round is how long all the attempts at one request take.
func (c *Config) round() time.Duration { return time.Duration(c.Attempts) * c.Timeout }

// Agent is a router's SNMP agent. It holds no socket between polls, and is safe
// for concurrent use.
type Agent struct {
	config  *Config
	version usm.Version
	host    string
	port    uint16
	source  netip.Addr
	budget  *budget
	router  *routerHabits
	tables  tableMemory
}

// budget is what all the instances of one router share.
type budget struct {
	inFlight chan struct{}
	// inDoubt keeps requests that are likely to time out from taking every place in inFlight.
	inDoubt chan struct{}
	rate    *rate.Limiter
	rateMu  sync.Mutex
	// size limits the varbinds of a request, and repetitions those of a GETBULK.
	size, repetitions replySize
}

// reserve returns how long the next request must wait. The limiter reads the clock
// before it takes its own lock, and would credit time twice to callers out of order.
func (b *budget) reserve() time.Duration {
	b.rateMu.Lock()
	defer b.rateMu.Unlock()
	return b.rate.Reserve().Delay()
}

// NewAgent checks a configuration. It sends nothing.
func NewAgent(config Config) (*Agent, error) {
	host, port, err := splitAddress(config.Address)
	if err != nil {
		return nil, err
	}
	source, err := parseSource(config.SourceAddress, host)
	if err != nil {
		return nil, err
	}
	if config.Timeout < 0 || config.MaxRate < 0 || min(config.Attempts, config.MaxInFlight, config.MaxVarbinds, config.MaxRows) < 0 {
		return nil, errors.New("timeouts and limits cannot be negative")
	}
	config.Timeout = cmp.Or(config.Timeout, 2*time.Second)
	config.Attempts = cmp.Or(config.Attempts, 3)
	config.MaxInFlight = cmp.Or(config.MaxInFlight, 2)
	config.MaxVarbinds = cmp.Or(config.MaxVarbinds, 50)
	config.MaxRows = cmp.Or(config.MaxRows, 2_000_000)
	shared := &budget{inFlight: make(chan struct{}, config.MaxInFlight), inDoubt: make(chan struct{}, max(1, config.MaxInFlight-1))}
	shared.size.configured, shared.size.current = config.MaxVarbinds, config.MaxVarbinds
	shared.repetitions.configured, shared.repetitions.current = config.MaxVarbinds, config.MaxVarbinds
	if config.MaxRate > 0 {
		shared.rate = rate.NewLimiter(rate.Limit(config.MaxRate), 1)
	}
	router := &Agent{config: &config, host: host, port: port, source: source, budget: shared, router: &routerHabits{}}
	return router.Instance(config.Credentials)
}

// Instance returns the same router under other credentials, such as a VRF's.
// The two share one budget of requests.
func (a *Agent) Instance(credentials Credentials) (*Agent, error) {
	if err := credentials.Validate(); err != nil {
		return nil, err
	}
	config := *a.config
	config.Credentials = credentials
	version, _ := credentials.version()
	return &Agent{config: &config, version: version, host: a.host, port: a.port, source: a.source, budget: a.budget, router: a.router}, nil
}

// Open implements Source. Each poll has new sockets and new SNMPv3 engine state,
// so neither a late reply nor a replaced chassis can spoil the next one.
func (a *Agent) Open(context.Context) (smi.Session, error) {
	a.budget.size.age()
	a.budget.repetitions.age()
	s := &session{agent: a, idle: make(chan *exchange.Client, a.config.MaxInFlight), connecting: make(chan struct{}, 1)}
	a.router.update(func() { s.noBulk.Store(a.version == usm.V1 || a.router.noBulk.assume()) })
	return s, nil
}

func splitAddress(address string) (host string, port uint16, err error) {
	const defaultPort = 161
	if addr, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(address, "["), "]")); err == nil {
		return addr.String(), defaultPort, nil
	}
	host, portText := address, strconv.Itoa(defaultPort)
	if strings.Contains(address, ":") {
		host, portText, err = net.SplitHostPort(address)
	}
	number, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil || number == 0 || host == "" || strings.ContainsAny(host, " \t/@[]") {
		return "", 0, fmt.Errorf("expected HOST, HOST:PORT or [IPV6]:PORT, got %.80q", address)
	}
	return host, uint16(number), nil
}
